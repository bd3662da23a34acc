// A curve's keys, as days and in a desk's words. A day is a number of milliseconds at midnight UTC.

export const DAY = 86_400_000;
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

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
