import { open } from "../dist/vorolod.js";

const byId = (id) => document.getElementById(id);
const [photo, viewer] = [byId("photo"), byId("viewer")];

/** The milliseconds from one piece of the file to the next. */
const TICK = 40;

/** A static host cannot slow a file down, so the page hands it on at the speed of the line. */
function throttled(bytes, onSent) {
  let [sent, isCancelled] = [0, false];
  return new ReadableStream({
    async pull(controller) {
      await new Promise((resolve) => setTimeout(resolve, TICK));
      if (isCancelled) return;
      const piece = bytes.subarray(sent, sent + Math.round((Number(byId("speed").value) * TICK) / 1000));
      sent += piece.length;
      controller.enqueue(piece);
      onSent(sent);
      if (sent === bytes.length) controller.close();
    },
    cancel() {
      isCancelled = true;
    },
  });
}

function replay(bytes, levels) {
  photo.srcObject = throttled(bytes, (sent) => {
    const sites = levels.findLast((level) => level.bytes <= sent)?.points ?? 0;
    byId("progress").value = sent / bytes.length;
    byId("arrived").textContent = `${sent.toLocaleString("en")} bytes · ${sites.toLocaleString("en")} sites`;
  });
}

function show(file) {
  if (!file) return;
  for (const name of ["level", "channel", "range", "slice"]) viewer.removeAttribute(name);
  Object.assign(viewer, { srcObject: file, alt: file.name });
  byId("name").textContent = `${file.name}, ${file.size.toLocaleString("en")} bytes`;
}

byId("cells").onchange = (event) => photo.toggleAttribute("cells", event.target.checked);
byId("choose").onclick = () => byId("file").click();
byId("file").onchange = (event) => show(event.target.files[0]);
for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, (event) => {
    event.preventDefault();
    document.body.classList.toggle("dropping", type === "dragover");
    if (type === "drop") show(event.dataTransfer.files[0]);
  });
}

const bytes = new Uint8Array(await (await fetch("astronaut.vlod")).arrayBuffer());
const hierarchy = await open(bytes);
hierarchy.close();
byId("replay").onclick = byId("speed").onchange = () => replay(bytes, hierarchy.levels);
replay(bytes, hierarchy.levels);
