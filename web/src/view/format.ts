/** Numbers for people. */

import type { Channel } from "../types.ts";
import { clamp } from "./plane.ts";

/** With the digits that tell apart two numbers `resolution` apart. */
export function resolved(value: number, resolution: number): string {
  if (Number.isNaN(value)) return "no value";
  const decimals = resolution > 0 ? Math.ceil(-Math.log10(resolution) - 1e-9) : 0;
  if (value !== 0 && (decimals > 9 || Math.abs(value) >= 1e12)) {
    return value.toExponential(clamp(Math.floor(Math.log10(Math.abs(value))) + decimals, 0, 15));
  }
  return String(Number(value.toFixed(clamp(decimals, 0, 9))) + 0).replace("-", "−");
}

/** A stored number in its channel's unit, to a ten-thousandth of the range. */
export function inUnit(stored: number, { min, max, calibration }: Channel, digits = 4): string {
  const [factor, offset] = calibration ?? [1, 0];
  return resolved(stored * factor + offset, (Math.abs(factor) * (max - min || Math.abs(max) || 1)) / 10 ** digits);
}

/** Like 1.2 M, or with a unit 34 kB. */
export function brief(count: number, unit = ""): string {
  const power = clamp(Math.floor(Math.log10(count / 0.9995) / 3), 0, 4);
  const number = count / 1000 ** power;
  return `${Number(number.toPrecision(number < 99.5 ? 2 : 3))}${unit && " "}${["", "k", "M", "G", "T"][power]}${unit}`;
}
