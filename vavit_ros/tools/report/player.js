const sound = document.querySelector("audio"), charts = document.querySelector(".charts");
const duration = Number(charts.dataset.duration);
for (const plot of charts.querySelectorAll(".plot")) {
  plot.addEventListener("click", (click) => {
    const box = plot.getBoundingClientRect();
    sound.currentTime = duration * (click.clientX - box.left) / box.width;
    sound.play().catch(() => {});
  });
}
function follow() {
  charts.style.setProperty("--now", `${100 * Math.min(sound.currentTime / duration, 1)}%`);
  if (!sound.paused) requestAnimationFrame(follow);
}
sound.addEventListener("play", follow);
sound.addEventListener("seeked", () => sound.paused && follow());
