// Asking before edits are lost.

// For each guarded form, its state when it was opened or last saved.
const saved = new WeakMap();

const state = (form) =>
  JSON.stringify([...form.querySelectorAll("input, select, textarea")]
    .map((control) => (["checkbox", "radio"].includes(control.type) ? control.checked : control.value)));

/** Take the form's present content as saved, and ask before any change to it is lost. */
export function guard(form) {
  saved.set(form, state(form));
  return form;
}

export const release = (form) => saved.delete(form);

const edited = () => [...document.forms].filter((form) => saved.has(form) && saved.get(form) !== state(form));

export function mayLeave() {
  const forms = edited();
  if (forms.length && !confirm("You have changes that are not saved. Leave and lose them?")) return false;
  forms.forEach(release);
  return true;
}

addEventListener("beforeunload", (event) => edited().length && event.preventDefault());
