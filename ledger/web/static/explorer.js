"use strict";

for (const plot of document.querySelectorAll(".plot")) {
  Plotly.newPlot(plot, JSON.parse(plot.querySelector("script").textContent)).then(() => {
    if (!plot.dataset.picks) return;
    plot.on("plotly_click", ({ points }) => {
      const address = new URL(plot.dataset.picks, location);
      address.searchParams.set("day", points[0].x.slice(0, 10));
      address.hash = "day";
      location.assign(address);
    });
  });
}

document.querySelector("#revision")?.addEventListener("change", ({ target }) => target.form.submit());
