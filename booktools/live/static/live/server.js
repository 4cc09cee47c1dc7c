// Requests to the server of `make live`.

// Something that the reader is told in these words.
export class Refusal extends Error {}

export const NO_SERVER = "The server has stopped. Run make live again, and this page carries on.";
const OTHER_SERVER = "The server does not know this page. Open the address that make live printed.";

export async function request(method, path, body, options = {}) {
  const xsrf = document.cookie.match(/(?:^|; )_xsrf=([^;]*)/)?.[1] ?? "";
  const headers = { "X-XSRFToken": xsrf };
  const response = await fetch(`/api/${path}`, { method, headers, body, ...options }).catch(() => null);
  if (!response || response.status === 403) throw new Refusal(response ? OTHER_SERVER : NO_SERVER);
  const answer = await response.json().catch(() => null);
  if (!response.ok) throw new Refusal(answer?.refusal ?? `The server answered "${response.statusText}".`);
  return answer;
}
