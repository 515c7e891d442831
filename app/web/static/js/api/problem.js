// A refusal, with the members of the service's problem document: `status`, `code`, `detail` and any others.

export class Problem extends Error {
  constructor(members) {
    super(members.detail);
    Object.assign(this, members);
  }

  static async of(response) {
    const { status } = response;
    // A proxy's error page is not a problem document.
    const members = await response.json().catch(() => null);
    const detail = `The reply was HTTP ${status}, and not from rdpcast. Check the service and any proxy before it.`;
    return new Problem({ status, detail, ...members });
  }

  static unreachable() {
    const detail = "The service does not answer. Check that `rdpcast serve` is running, then try again.";
    return new Problem({ status: 503, code: "unreachable", detail });
  }
}
