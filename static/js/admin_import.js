// A button checks all checkboxes that match the CSS selector in its data-checkboxes attribute.
for (const button of document.querySelectorAll("[data-checkboxes]")) {
  const checkboxes = document.querySelectorAll(button.dataset.checkboxes);
  button.hidden = checkboxes.length === 0;
  button.addEventListener("click", () => checkboxes.forEach((checkbox) => (checkbox.checked = true)));
}
