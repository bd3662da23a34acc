// The request's OpenAPI schema and examples. The form is built from them, so it offers every field that there is.

import { get } from "./api.js";
import { nameOf } from "./format.js";

let models = null;
let examples = null;
let labels = new Map();

export async function loadSchema() {
  if (!models) {
    const openapi = await get("/openapi.json");
    models = openapi.components.schemas;
    examples = openapi.paths["/v1/jobs"].post.requestBody.content["application/json"].examples;
    const names = JSON.stringify(models).match(/(?<=")[a-z]+(_[a-z]+)+(?=")/g);
    labels = new Map(names.map((name) => [name, nameOf(name)]));
  }
  return { schema: models.PriceRequest, examples };
}

// Every form that a value may take, apart from null.
export function formsOf(schema) {
  if (schema.$ref) return [models[schema.$ref.split("/").pop()]];
  const members = schema.anyOf ?? schema.oneOf;
  if (members) return members.flatMap(formsOf);
  return schema.type === "null" ? [] : [schema];
}

// The form's label for each of a request's names that is no plain word, such as max_volume or mean_reverting.
export const schemaLabels = () => labels;

export const isObject = (value) => value?.constructor === Object;

// One place in the request. Setting it to undefined removes it, and with it an object that is left empty.
// `takeLeft(kind)` gives, once, what a draft kept of this place's field beside the request.
// `request()` gives the whole of it.
export function slotAt(parent, key) {
  const pointer = `${parent.pointer}/${key}`;
  return {
    pointer,
    left: parent.left,
    request: parent.request ?? parent.get,
    takeLeft(kind) {
      const found = parent.left[kind]?.[pointer];
      delete parent.left[kind]?.[pointer];
      return found;
    },
    get: () => parent.get()?.[key] ?? undefined,
    set(value) {
      const held = parent.get();
      const container = isObject(held) || Array.isArray(held) ? held : {};
      if (value !== undefined) container[key] = value;
      else if (Array.isArray(container)) container[key] = {};
      else delete container[key];
      parent.set(Object.keys(container).length ? container : undefined);
    },
  };
}
