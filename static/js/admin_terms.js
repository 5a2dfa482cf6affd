// Shows only the fields that each tier's price type uses.
function updateFieldVisibility() {
  let hasGreenFormula = false;
  for (const tier of document.querySelectorAll("#tiers-group .inline-related:not(.empty-form)")) {
    const getValue = (name) => tier.querySelector(`select[name$="-${name}"]`)?.value;
    const priceType = getValue("kind");
    if (!priceType) return; // the form is read-only
    const setVisible = (selector, isVisible) => {
      for (const element of tier.querySelectorAll(selector)) {
        element.hidden = !isVisible && !element.querySelector(".errorlist");
      }
    };
    setVisible(".form-row.field-multiplier, .form-row.field-origin", priceType === "formula");
    setVisible(".fieldBox.field-fitted_months", getValue("origin") === "fitted");
    setVisible(".form-row.field-price", priceType !== "announced");
    hasGreenFormula ||= priceType === "formula" && getValue("index") === "green";
  }
  document.querySelector(".form-row.field-band_lower:not(:has(.errorlist))")?.toggleAttribute("hidden", !hasGreenFormula);
}

for (const eventType of ["DOMContentLoaded", "change", "formset:added"]) {
  document.addEventListener(eventType, updateFieldVisibility);
}
