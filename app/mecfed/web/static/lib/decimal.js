// Exact sums. An amount is a decimal text, or a number that is short enough to spell itself exactly.

const PLACES = 24;

function scaled(amount) {
  const [, whole, fraction = "", exponent = 0] = /^(-?\d+)(?:\.(\d+))?(?:e([+-]?\d+))?$/i.exec(amount);
  const shift = PLACES - fraction.length + Number(exponent);
  const [digits, factor] = [BigInt(whole + fraction), 10n ** BigInt(Math.abs(shift))];
  return shift < 0 ? digits / factor : digits * factor;
}

const size = (value) => (value < 0n ? -value : value);

function spelled(value, places = PLACES) {
  const digits = String(size(value)).padStart(places + 1, "0");
  const text = `${value < 0n ? "-" : ""}${digits.slice(0, -places)}.${digits.slice(-places)}`;
  return /** @type {`${number}`} */ (text.replace(/\.?0*$/, ""));
}

/** Without an exponent or trailing zeros. */
export const plain = (amount) => spelled(scaled(amount));
export const decimals = (amount) => plain(amount).split(".")[1]?.length ?? 0;
export const minus = (a, b) => spelled(scaled(a) - scaled(b));
export const sum = (amounts) => spelled(amounts.reduce((total, each) => total + scaled(each), 0n));

/** The part as a percentage with one decimal, rounded half to even. The whole is above zero. */
export function percentage(part, whole) {
  const [top, bottom] = [1000n * scaled(part), scaled(whole)];
  const [tenths, twiceTheRest] = [size(top) / bottom, 2n * (size(top) % bottom)];
  const up = twiceTheRest > bottom || (twiceTheRest === bottom && tenths % 2n === 1n);
  return spelled((top < 0n ? -1n : 1n) * (tenths + BigInt(up)), 1);
}
