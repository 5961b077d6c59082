// The Record button. It sends the microphone's raw samples to the kernel, and nowhere else.

// These filters are made for calls. They take a held note for noise, and bend its level.
const UNPROCESSED = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
const MOST_SAMPLES = 4e6; // 8 MB, since Jupyter takes messages of 10 MB by default
const TAP = `registerProcessor("tap", class extends AudioWorkletProcessor {
  process([[samples]]) { if (samples) this.port.postMessage(samples); return true; }
});`;
const SENTENCES = {
  NotAllowedError: "The microphone was refused, so allow it for this page and press Record again.",
  NotFoundError: "No microphone was found, so connect one and press Record again.",
  NotReadableError: "The microphone cannot be opened, perhaps because another program is using it.",
  insecure: "A browser offers the microphone only to a page on localhost or https.",
};

function render({ model, el }) {
  const button = el.appendChild(document.createElement("button"));
  const status = el.appendChild(document.createElement("b"));
  button.className = "jupyter-widgets jupyter-button widget-button";
  button.title = `Record up to ${model.get("longest")} seconds from the microphone`;
  status.setAttribute("role", "status");
  el.style.cssText += "display:flex;align-items:center;color:var(--jp-widgets-color)";
  button.style.cssText = "flex:none;margin:2px 20px 2px 4px";
  let stream, context, timer, blocks, count, removed;

  function show(label, running) {
    button.textContent = label;
    button.classList.toggle("mod-danger", running);
  }

  function release() {
    clearTimeout(timer);
    stream?.getTracks().forEach((track) => track.stop());
    context?.close();
    stream = context = undefined;
    show("● Record", false);
  }

  function finish() {
    if (!context) return;
    const rate = context.sampleRate;
    release();
    const samples = new Int16Array(count);
    let at = 0;
    for (const block of blocks) for (const x of block) samples[at++] = Math.round(32767 * clip(x));
    model.send({ rate }, undefined, [samples.buffer]);
  }

  async function start() {
    stream = await navigator.mediaDevices.getUserMedia({ audio: UNPROCESSED });
    context = new AudioContext();
    const url = URL.createObjectURL(new Blob([TAP], { type: "text/javascript" }));
    await context.audioWorklet.addModule(url).finally(() => URL.revokeObjectURL(url));
    if (removed) return release();
    const [mine, rate] = [context, context.sampleRate];
    const most = Math.min(model.get("longest") * rate, MOST_SAMPLES);
    const tap = new AudioWorkletNode(mine, "tap", { channelCount: 1, channelCountMode: "explicit" });
    [blocks, count] = [[], 0];
    tap.port.onmessage = ({ data }) => {
      if (context !== mine) return;
      blocks.push(data.subarray(0, most - count));
      count += blocks.at(-1).length;
      const label = `■ Stop (${Math.ceil((most - count) / rate)} s left)`;
      if (count >= most) finish();
      else if (button.textContent !== label) show(label, true);
    };
    mine.createMediaStreamSource(stream).connect(tap).connect(mine.destination); // the tap is mute
    stream.getAudioTracks()[0].onended = finish; // the microphone is unplugged
    timer = setTimeout(finish, 1000 * (most / rate + 5)); // in case no samples come
    show("■ Stop", true);
  }

  button.onclick = async () => {
    if (context) return finish();
    status.textContent = navigator.mediaDevices ? "" : SENTENCES.insecure;
    if (!navigator.mediaDevices) return;
    button.disabled = true;
    await start().catch((error) => {
      release();
      status.textContent = SENTENCES[error.name] ?? `The microphone failed (${error.name}).`;
    });
    button.disabled = false;
  };
  release();
  return () => {
    removed = true;
    release();
  };
}

const clip = (x) => Math.max(-1, Math.min(1, x));

export default { render };
