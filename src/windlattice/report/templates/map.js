(() => {
  const map = document.getElementById("map"), tip = document.getElementById("tip");
  const view = map.viewBox.baseVal, home = { x: 0, y: 0, width: view.width, height: view.height };
  const inMetres = (x, y) => new DOMPoint(x, y).matrixTransform(map.getScreenCTM().inverse());

  // The bar is drawn in the map's own metres, so it stays true at any size, on paper too.
  function drawScale() {
    const size = Math.max(view.width, view.height), power = 10 ** Math.floor(Math.log10(view.width / 4));
    const length = [5, 2, 1].map(step => step * power).find(metres => metres <= view.width / 4);
    const x = view.x + 0.02 * size, y = view.y + view.height - 0.012 * size, tick = 0.008 * size;
    const [bar, text] = document.getElementById("scale").children;
    bar.setAttribute("d", `M${x},${y - tick}V${y}h${length}v${-tick}`);
    text.setAttribute("transform", `translate(${x + length + tick},${y}) scale(${size / 800})`);
    text.textContent = length >= 1000 ? `${length / 1000} km` : `${length} m`;
  }

  function zoom(factor, about) {
    factor = Math.min(Math.max(factor, home.width / 100 / view.width), 2 * home.width / view.width);
    Object.assign(view, {
      x: about.x - (about.x - view.x) * factor, y: about.y - (about.y - view.y) * factor,
      width: view.width * factor, height: view.height * factor,
    });
    drawScale();
  }

  function reset() {
    Object.assign(view, home);
    drawScale();
  }

  let grip = null;
  map.addEventListener("wheel", event => {
    event.preventDefault();
    zoom(event.deltaY > 0 ? 1.2 : 1 / 1.2, inMetres(event.clientX, event.clientY));
  }, { passive: false });
  map.addEventListener("pointerdown", event => { grip = inMetres(event.clientX, event.clientY); });
  addEventListener("pointerup", () => { grip = null; });
  map.addEventListener("pointerleave", () => { tip.hidden = true; });
  map.addEventListener("pointermove", event => {
    if (grip) {
      const now = inMetres(event.clientX, event.clientY);
      view.x += grip.x - now.x;
      view.y += grip.y - now.y;
      drawScale();
    }
    const box = map.getBoundingClientRect();
    tip.textContent = event.target.dataset.tip || "";
    tip.hidden = !tip.textContent;
    tip.style.left = `${Math.min(event.clientX - box.left + 14, box.width - tip.offsetWidth)}px`;
    tip.style.top = `${Math.min(event.clientY - box.top + 14, box.height - tip.offsetHeight)}px`;
  });
  for (const button of document.querySelectorAll("[data-zoom]")) {
    const centre = () => ({ x: view.x + view.width / 2, y: view.y + view.height / 2 });
    button.addEventListener("click", () => +button.dataset.zoom ? zoom(+button.dataset.zoom, centre()) : reset());
  }
  for (const box of document.querySelectorAll("[data-layer]")) {
    box.addEventListener("change", () => document.getElementById(box.dataset.layer).classList.toggle("off", !box.checked));
  }
  addEventListener("beforeprint", reset);
  drawScale();
})();
