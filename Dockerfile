FROM python:3.11-slim AS build

# "ensemble" adds the learners of emd_ensemble that need XGBoost, PyTorch and Prophet.
ARG EXTRAS=""
# The usual build of PyTorch brings several GB of CUDA, which nothing here uses.
ARG TORCH_INDEX_URL="https://download.pytorch.org/whl/cpu"
RUN python -m venv /opt/rdpcast
WORKDIR /source
COPY constraints.txt ./
RUN case "$EXTRAS" in *ensemble*) \
        /opt/rdpcast/bin/pip install --no-cache-dir --constraint constraints.txt --no-deps --index-url "$TORCH_INDEX_URL" torch ;; \
    esac
COPY pyproject.toml README.md LICENSE rdpcast_launcher.py ./
COPY app app
COPY client client
COPY migrations migrations
COPY solver solver
RUN /opt/rdpcast/bin/pip install --no-cache-dir --constraint constraints.txt ".${EXTRAS:+[$EXTRAS]}"


FROM python:3.11-slim

COPY --from=build /opt/rdpcast /opt/rdpcast
RUN useradd --create-home --uid 10001 rdpcast \
    && install --directory --owner rdpcast --group rdpcast /data
ENV PATH="/opt/rdpcast/bin:$PATH" \
    NUMBA_CACHE_DIR=/home/rdpcast/kernels \
    RDPCAST_HOST=0.0.0.0
USER 10001
WORKDIR /data
# On another kind of processor the service compiles the kernels again, as it needs them.
RUN python -c "from solver.warm import warm_up; warm_up()"

EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=10s --start-period=5m \
    CMD ["python", "-c", "import http.client, os; api = http.client.HTTPConnection('127.0.0.1', int(os.environ.get('RDPCAST_PORT', 8000))); api.request('GET', '/ready'); raise SystemExit(api.getresponse().status != 200)"]
CMD ["rdpcast", "serve"]
