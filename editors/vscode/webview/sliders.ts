// The controls for ε and δ.

import { short } from "../src/numbers";
import type { Tolerance } from "../src/protocol";
import { byId, send } from "./dom";

// The sliders are logarithmic, since useful tolerances span decades. The leftmost stop is 0.
const STEPS_PER_DECADE = 20;
const STEPS = 5 * STEPS_PER_DECADE;

const valueAt = (step: number): number =>
  step === 0 ? 0 : Number((10 ** ((step - STEPS) / STEPS_PER_DECADE)).toPrecision(2));

const stepOf = (value: number): number =>
  value === 0 ? 0 : Math.max(1, Math.round(STEPS + Math.log10(value) * STEPS_PER_DECADE));

const controls = (["epsilon", "delta"] as const).map((name) => ({
  name,
  slider: byId(`${name}-slider`, HTMLInputElement),
  field: byId(name, HTMLInputElement),
}));
const reset = byId("reset", HTMLButtonElement);

let shown: Tolerance | null = null;

function change(name: keyof Tolerance, value: number): void {
  if (!shown) return;
  shown = { ...shown, [name]: value };
  send({ type: "tolerance", tolerance: shown });
}

for (const { name, slider, field } of controls) {
  slider.max = String(STEPS);
  slider.addEventListener("input", () => {
    const value = valueAt(slider.valueAsNumber);
    field.value = short(value);
    change(name, value);
  });
  field.addEventListener("change", () => {
    const value = field.value.trim() === "" ? NaN : Number(field.value);
    const valid = Number.isFinite(value) && value >= 0 && (name === "delta" || value <= 1);
    field.setCustomValidity(
      valid ? "" : `Enter a number from 0${name === "epsilon" ? " to 1" : " up"}, such as 0.05.`,
    );
    if (field.reportValidity()) change(name, value);
  });
}

reset.addEventListener("click", () => {
  send({ type: "tolerance", tolerance: null });
});

export function showTolerance(tolerance: Tolerance | null, overridden: boolean): void {
  shown = tolerance;
  reset.disabled = byId("writeTolerance", HTMLButtonElement).disabled = !overridden;
  for (const { name, slider, field } of controls) {
    slider.disabled = field.disabled = !tolerance;
    const inUse = (control: HTMLElement): boolean =>
      document.hasFocus() && document.activeElement === control;
    if (!tolerance || inUse(slider)) continue;
    slider.value = String(stepOf(tolerance[name]));
    if (inUse(field)) continue;
    field.value = short(tolerance[name], 4);
    field.setCustomValidity("");
  }
}
