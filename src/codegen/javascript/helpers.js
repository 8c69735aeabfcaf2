// An export copies those of these functions that it calls, and those that they call.
// The series are those of contracts/libraries/Fixed.sol, which explains their constants.

/** An error of the Solidity library, with its name and the selector of its revert data. */
export class Revert extends Error {
  constructor(name, selector, message) {
    super(`${name}: ${message}`);
    Object.assign(this, { name, selector });
  }
}

/** A number that a float holds exactly counts as its BigInt. */
function integer(name, value) {
  if (typeof value === "bigint" || Number.isSafeInteger(value)) return BigInt(value);
  throw new TypeError(`${name} must be a BigInt`);
}

function int256(name, value) {
  if (integer(name, value) === wrap(BigInt(value))) return BigInt(value);
  throw new RangeError(`${name} does not fit int256`);
}

function bit(name, value) {
  if (typeof value === "boolean") return BigInt(value);
  throw new TypeError(`${name} must be true or false`);
}

/** What is left of a number in an int256. */
function wrap(x) {
  return BigInt.asIntN(256, x);
}

function wrap32(x) {
  return BigInt.asIntN(32, x);
}

function fits(x) {
  return wrap(x) === x;
}

function abs(x) {
  return x < 0n ? -x : x;
}

function min(a, b) {
  return a < b ? a : b;
}

function max(a, b) {
  return a > b ? a : b;
}

/** The remainder that takes the sign of b. */
function mod(a, b) {
  return ((a % b) + b) % b;
}

function divUp(a, b) {
  return a / b + BigInt(a % b !== 0n && a < 0n === b < 0n);
}

/** A count of bits as the EVM reads it. */
function distance(bits) {
  return min(BigInt.asUintN(256, bits), 256n);
}

/** base ** exponent, wrapping at each step. */
function pow(base, exponent) {
  const square = (result, digit) => wrap(result * result * (digit === "1" ? base : 1n));
  return [...BigInt.asUintN(256, exponent).toString(2)].reduce(square, 1n);
}

/** The position of the top bit; 0 for 0. */
function log2(x) {
  return BigInt(BigInt.asUintN(256, x).toString(2).length - 1);
}

/** A decimal as the nearest integer, halves away from zero. */
function round(x) {
  return x / 10n ** 18n + (x % 10n ** 18n) / (5n * 10n ** 17n);
}

function integerSqrt(n) {
  let root = 2n << (log2(n) / 2n);
  while (root * root > n) root = (root + n / root) / 2n;
  return root;
}

function sqrt(x) {
  return x >> 195n ? integerSqrt(x) * 10n ** 9n : integerSqrt(x * 10n ** 18n);
}

/** Horner's rule in units of 2^-62. */
function series(coefficients, z) {
  return coefficients.reduce((sum, coefficient) => ((sum * z) >> 62n) + coefficient, 0n);
}

function fromBinary(q) {
  return (q * 10n ** 18n + 2n ** 61n) >> 62n;
}

/** An angle without its whole half turns, in quarter turns, and the sign that those give. */
function reduce(x) {
  const phase = wrap(x * $TURN);
  return [wrap(phase << 1n) >> 193n, 1n | ((phase ^ wrap(phase << 1n)) >> 255n)];
}

function sin(x) {
  const [u, sign] = reduce(x);
  const coefficients = $SIN;
  return sign * fromBinary((series(coefficients, (u * u) >> 62n) * u) >> 62n);
}

function cos(x) {
  const [u, sign] = reduce(x);
  const coefficients = $COS;
  return sign * fromBinary(series(coefficients, (u * u) >> 62n));
}

function exp(x) {
  const z = (max(x, -43n * 10n ** 18n) * $LOG2_E) >> 128n;
  const k = (z + 2n ** 61n) >> 62n;
  const coefficients = $EXP;
  return (series(coefficients, z - (k << 62n)) * 10n ** 18n) >> (62n - k);
}

function ln(x) {
  const bits = log2(x);
  const m = ((x << (254n - bits)) / 10n ** 18n) >> 133n;
  const s = ((m - 2n ** 62n) << 62n) / (m + 2n ** 62n);
  const coefficients = $LN;
  return fromBinary(((series(coefficients, (s * s) >> 62n) * s) >> 61n) + (bits - 59n) * $LOG_OF_2);
}

/** A decimal in [0, 1) that the state of SplitMix64 alone decides: anyone can predict it. */
function draw(state) {
  const mix = (value, shift, factor) => BigInt.asUintN(64, (value ^ (value >> shift)) * factor);
  const next = BigInt.asUintN(64, state + 0x9e3779b97f4a7c15n);
  return (mix(mix(mix(next, 30n, 0xbf58476d1ce4e5b9n), 27n, 0x94d049bb133111ebn), 31n, 1n) * 10n ** 18n) >> 64n;
}
