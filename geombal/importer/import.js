"use strict";
{
  const [viewer] = window.geombal.viewers;
  const switches = [...document.querySelectorAll("[data-parts]")];
  viewer.element.addEventListener("light", () => switches.forEach((one) => one.setAttribute("aria-pressed", false)));
  for (const one of switches) {
    one.addEventListener("click", () => {
      const isOn = one.getAttribute("aria-pressed") !== "true";
      viewer.light(isOn ? JSON.parse(one.dataset.parts) : []);
      one.setAttribute("aria-pressed", isOn && viewer.lit.size > 0);
    });
    one.closest(".guess")?.querySelector("p").addEventListener("click", () => getSelection().isCollapsed && one.click());
  }
  for (const button of document.querySelectorAll(".copy")) {
    button.addEventListener("click", async () => {
      const code = button.parentElement.querySelector("code");
      try {
        await navigator.clipboard.writeText(code.textContent);
        button.textContent = "Copied";
        setTimeout(() => (button.textContent = "Copy"), 1500);
      } catch {
        // The browser keeps its clipboard to itself, so leave the line ready for Ctrl+C.
        getSelection().selectAllChildren(code);
      }
    });
  }
  window.geombal.ready = window.geombal.ready.then(() => document.querySelector(".question [data-parts]")?.click());
}
