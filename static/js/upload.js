// The upload of a bill works without this. It adds further pages from the camera, and a sign of progress.
const MOST_PAGES = 4;
const form = document.querySelector("form.upload");
const progress = form.querySelector(".reading");

function showBusy(busy) {
  progress.hidden = !busy;
  form.querySelector("button").disabled = busy;
}

form.addEventListener("submit", () => showBusy(true));
addEventListener("pageshow", () => showBusy(false)); // after Back

// A camera gives one picture at a time, so each picture brings a button for the next.
form.querySelector(".camera")?.classList.add("has-script");
form.addEventListener("change", ({ target }) => {
  const camera = target.closest(".camera:not(.taken)");
  if (!camera || !target.files.length) return;
  const pages = form.querySelectorAll(".camera").length;
  if (pages < MOST_PAGES) {
    const next = camera.cloneNode(true);
    next.querySelector("input").value = "";
    next.querySelector("span").textContent = camera.dataset.next;
    next.querySelector("span").className = "button quiet";
    camera.after(next);
  }
  camera.classList.add("taken");
  camera.querySelector("span").className = "";
  camera.querySelector("span").textContent = `✓ ${camera.dataset.taken}: ${pages}`;
});
