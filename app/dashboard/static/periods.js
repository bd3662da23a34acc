// A curve's keys, as days and in a desk's words. A day is a number of milliseconds at midnight UTC.

export const DAY = 86_400_000;
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

const PEAK = " peak"; // ends the key of a peak product

export const withoutLoad = (key) => (key.endsWith(PEAK) ? key.slice(0, -PEAK.length) : key);
export const isHour = (key) => /^\d{4}-\d\d-\d\dT/.test(key);

// The first day and the day after the last, or nothing if the key is no period.
export function daysOf(key) {
  const [, year, quarter, month] = key.match(/^(\d{4})(?:-Q([1-4])|-(\d\d))?$/) ?? [];
  if (year) {
    const [first, length] = quarter ? [3 * quarter - 3, 3] : month ? [month - 1, 1] : [0, 12];
    return [Date.UTC(year, first), Date.UTC(year, first + length)];
  }
  const [, first, last = first] = key.match(/^(\d{4}-\d\d-\d\d)(?:\/(\d{4}-\d\d-\d\d))?$/) ?? [];
  const days = [Date.parse(first), Date.parse(last) + DAY];
  return days[0] < days[1] ? days : undefined;
}

export function dayName(text) {
  const [year, month, day] = text.split("-").map((part) => parseInt(part));
  return `${day} ${MONTHS[month - 1]} ${year}`;
}

// Oct-27, Q4-27, Win-27 and so on. Text that is no period stays as it is.
export function periodName(key) {
  if (key.endsWith(PEAK)) return periodName(withoutLoad(key)) + PEAK;
  if (isHour(key)) return `${dayName(key)} ${key.slice(11, 16)}`;
  const days = daysOf(key);
  if (!days) return key;
  const [first, stop, last] = [...days, days[1] - DAY].map((day) => new Date(day));
  if (first.getUTCDate() !== 1 || stop.getUTCDate() !== 1) {
    const [from, to] = [first, last].map((day) => dayName(day.toISOString()));
    if (from === to) return from;
    const shared = from.slice(-8) === to.slice(-8) ? 9 : from.slice(-4) === to.slice(-4) ? 5 : 0;
    return `${from.slice(0, from.length - shared)} to ${to}`;
  }
  const [month, year] = [first.getUTCMonth(), (day) => String(day.getUTCFullYear()).slice(2)];
  const length = Math.round((stop - first) / DAY / 30.44);
  const strips = { "0+12": "Cal", "9+12": "GY", "3+6": "Sum", "9+6": "Win" };
  const name = length === 3 && month % 3 === 0 ? `Q${month / 3 + 1}` : strips[`${month}+${length}`];
  const start = `${name ?? MONTHS[month]}-${year(first)}`;
  return name || length === 1 ? start : `${start} to ${MONTHS[last.getUTCMonth()]}-${year(last)}`;
}

// "1 Oct 2027 to 31 Dec 2027", or nothing if the key is no period.
export function daysName(key) {
  const days = daysOf(key);
  return days && [...new Set([days[0], days[1] - DAY].map((day) => dayName(isoDay(day))))].join(" to ");
}

const isoDay = (day) => new Date(day).toISOString().slice(0, 10);
const FULL_MONTHS = "january february march april may june july august september october november december".split(" ");

const NAME_AND_YEARS = /^([qh][1-4]|[1-4][qh]|[a-z ]*[a-z])[-_ ./']*(20\d\d|\d\d)(?:[-/](20\d\d|\d\d))?$/;
// Each name's first month, counted from 0, and its number of months.
const STRIPS = [
  [/^(cal|calendar|cy|year)$/, 0, 12],
  [/^(gy|gas ?year)$/, 9, 12],
  [/^sum(mer)?$/, 3, 6],
  [/^win(ter)?$/, 9, 6],
  ...[1, 2].map((half) => [new RegExp(`^(h${half}|${half}h)$`), 6 * half - 6, 6]),
  ...[1, 2, 3, 4].map((quarter) => [new RegExp(`^(q${quarter}|${quarter}q)$`), 3 * quarter - 3, 3]),
  ...FULL_MONTHS.map((name, month) => [{ test: (text) => text.length >= 3 && name.startsWith(text) }, month, 1]),
];

// As `daysOf`, for a name such as Q4-27, GY27 or Winter 2027/28.
function daysNamed(text) {
  const [, name, first, second] = text.toLowerCase().match(NAME_AND_YEARS) ?? [];
  const [, month, length] = (name && STRIPS.find(([pattern]) => pattern.test(name))) ?? [];
  if (!length) return undefined;
  const year = 2000 + (first % 100);
  const endsNextYear = month + length > 12 && second % 100 === (year + 1) % 100;
  return second && !endsNextYear ? undefined : [Date.UTC(year, month), Date.UTC(year, month + length)];
}

// The key of a period in a desk's words, or of two with "to" between them. Other text stays as it is.
export function periodKey(typed) {
  const text = typed.trim();
  const ends = text.split(/\s+to\s+/i).map((end) => daysOf(end) ?? daysNamed(end));
  if (daysOf(text) || ends.length > 2 || ends.includes(undefined)) return text;
  const first = isoDay(ends[0][0]);
  const stop = ends.at(-1)[1];
  const [year, month] = first.split("-");
  const short = [year, `${year}-Q${Math.ceil(month / 3)}`, `${year}-${month}`];
  const fits = (key) => String(daysOf(key)) === String([ends[0][0], stop]);
  return short.find(fits) ?? `${first}/${isoDay(stop - DAY)}`;
}
