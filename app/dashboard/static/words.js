// Puts the service's messages, which name the API's fields, into the labels of a form.

import { nameOf } from "./format.js";

const SETTING = /(set )?"(\w+)": (true|false|"\w+")/g;
// What stands in quotes is the user's own text, and what has a dot in it may be a file's name.
const QUOTE_OR_NAME = /(?<!\w)'[^']*'|"[^"]*"|[\w-]+\.[a-z]{3,4}\b|\w+/g;
const YES_OR_NO = { true: "Yes", false: "No" };

// `labels` is a Map from the API's names to the form's.
export function inOwnWords(text, labels) {
  const setting = (_, verb, name, json) => {
    const value = YES_OR_NO[json] ?? nameOf(JSON.parse(json));
    return verb ? `set ${nameOf(name)} to ${value}` : `${nameOf(name)} set to ${value}`;
  };
  return text.replace(SETTING, setting).replace(QUOTE_OR_NAME, (word) => labels.get(word) ?? word);
}

// Each [name, value] that a message advises as JSON, such as "spikes": true.
export const settingsIn = (text) => [...text.matchAll(SETTING)].map(([, , name, json]) => [name, JSON.parse(json)]);
