FROM python:3.11-slim AS build

# "ensemble" adds the learners of emd_ensemble that need XGBoost, PyTorch and Prophet.
ARG EXTRAS=""
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE rdpcast_launcher.py ./
COPY app app
COPY client client
COPY migrations migrations
COPY solver solver
RUN python -m venv /opt/rdpcast \
    && /opt/rdpcast/bin/pip install --no-cache-dir --constraint constraints.txt ".${EXTRAS:+[$EXTRAS]}"


FROM python:3.11-slim

COPY --from=build /opt/rdpcast /opt/rdpcast
RUN useradd --create-home --uid 10001 rdpcast \
    && install --directory --owner rdpcast --group rdpcast /data
ENV PATH="/opt/rdpcast/bin:$PATH" \
    NUMBA_CACHE_DIR=/home/rdpcast/kernels \
    RDPCAST_HOST=0.0.0.0
USER 10001
WORKDIR /data
# On another kind of processor the service compiles them again, before /ready answers 200.
RUN python -c "from solver.warm import warm_up; warm_up()"

EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=10s --start-period=5m \
    CMD ["python", "-c", "import http.client, os; api = http.client.HTTPConnection('127.0.0.1', int(os.environ.get('RDPCAST_PORT', 8000))); api.request('GET', '/ready'); raise SystemExit(api.getresponse().status != 200)"]
CMD ["rdpcast", "serve"]
