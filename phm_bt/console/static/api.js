// Calls to the console's server. An error with no `status` means that it was not reached.

export async function call(name, body, timeoutMs = 60000) {
  const token = sessionStorage.getItem("token");
  const headers = { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) };
  const request = { headers, signal: AbortSignal.timeout(timeoutMs) };
  let response, text;
  try {
    response = await fetch(`api/${name}`, body ? { ...request, method: "POST", body: JSON.stringify(body) } : request);
    text = await response.text();
  } catch {
    throw new Error("The console's server does not answer.");
  }
  if (response.ok) return JSON.parse(text);
  const reply = text.startsWith("{") ? JSON.parse(text) : { cause: `The server answered ${response.status}.` };
  throw Object.assign(new Error(reply.cause), { status: response.status, whole: reply.error ?? reply.cause });
}
