// Saves one of the service's files, under the name that the service gives it.

import { call, queryOf, saveFile } from "./api.js";
import { button, reporting } from "./dom.js";

export function downloadButton(text, path, { query, style } = {}) {
  const save = reporting(() => download(path, query));
  return button(text, save, style);
}

// Through fetch, because a plain link cannot carry the key. A reader whose numbers have commas gets those.
async function download(path, query) {
  const commas = path.endsWith(".csv") && (1.5).toLocaleString().includes(",");
  const reply = await call(path + queryOf({ ...query, decimal: commas && "comma" }));
  saveFile(await reply.blob(), fileName(reply) ?? path.split("/").at(-1));
}

// RFC 6266: a name that is not ASCII is in `filename*`.
function fileName(reply) {
  const header = reply.headers.get("Content-Disposition") ?? "";
  const encoded = header.match(/filename\*=utf-8''([^;\s]+)$/i);
  return encoded ? decodeURIComponent(encoded[1]) : header.match(/filename="([^"]+)"/)?.[1];
}
