// Numbers for people, written as the server writes them.

/** At most `digits` significant digits, with an exponent only where it saves zeros. */
export function short(value: number, digits = 3): string {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size !== 0 && (size < 1e-3 || size >= 1e6)
    ? rounded.toExponential().replace("+", "")
    : String(rounded);
}
