// The browser's side of marking_page.py. It sends each action at once, and shows what comes back.
const LAYOUT = `
<header><h1>Marking by question</h1><span data-part="questions"></span><span role="status"></span></header>
<aside><div data-part="guide"></div>
<h2>Keys</h2>
<div class="keys">
<span><kbd>Enter</kbd></span><span>Write a comment, or just start typing; <kbd>Esc</kbd> leaves its box</span>
<span><kbd>a</kbd> <kbd>b</kbd> …</span><span>Add or remove an earlier comment</span>
<span><kbd>0</kbd> <kbd>1</kbd> …</span><span>Give the points, and go to the next open answer.
With <kbd>Shift</kbd>, half a point more.</span>
<span><kbd>Delete</kbd></span><span>Take the mark back</span>
<span><kbd>←</kbd> <kbd>→</kbd></span><span>The answer before or after</span>
<span><kbd>Space</kbd></span><span>The next open answer</span>
</div></aside>
<section><div data-part="answers"></div><div data-part="answer"></div>
<footer><div data-part="points"></div>
<textarea rows="2" aria-label="Comment" placeholder="A comment for the student"></textarea>
<div data-part="reusable"></div></footer></section>`;
const KEYS = {
  ArrowLeft: ["step", -1],
  ArrowRight: ["step", 1],
  " ": ["next"],
  Delete: ["clear"],
  Backspace: ["clear"],
};
const PATIENCE = 4000; // milliseconds
const PAUSE = 1000; // between two letters of one word, at most

function render({ model, el }) {
  el.className = "marking";
  el.tabIndex = -1;
  el.innerHTML = LAYOUT;
  const comment = el.querySelector("textarea");
  const status = el.querySelector("[role=status]");
  const drawn = {};
  let sent = model.get("view").number;
  let visit, overdue, problem;
  let burst = { time: -Infinity }; // the letters that were typed last
  let typed = false; // the comment has changed while an action was on its way
  const unsaved = () => model.get("view").number < sent;

  function tell(text, isProblem) {
    status.textContent = text;
    status.className = isProblem ? "problem" : "faint";
  }

  function sendTyped() {
    if (!typed) return;
    typed = false;
    send("comment", comment.value);
  }

  function send(action, value) {
    sendTyped();
    model.send({ do: action, value, visit, number: ++sent });
    if (overdue) return;
    tell("Saving…");
    const warning = "Not saved yet. Check that labsupport mark is still running in its terminal.";
    overdue = setTimeout(tell, PATIENCE, warning, true);
  }

  function draw() {
    const view = model.get("view");
    if (visit !== view.visit || !unsaved()) sendTyped();
    for (const [name, html] of Object.entries({ ...view.parts, answer: model.get("answer") })) {
      if (drawn[name] !== html) el.querySelector(`[data-part=${name}]`).innerHTML = drawn[name] = html;
    }
    if (visit !== view.visit) {
      visit = view.visit;
      comment.value = view.comment;
      el.focus({ preventScroll: true });
      el.scrollIntoView();
    }
    problem ||= view.problem;
    if (!unsaved()) {
      overdue = clearTimeout(overdue);
      tell(problem || "Everything is saved.", problem);
      problem = "";
    }
  }

  function press({ dataset }) {
    if (dataset.do !== "reuse") return send(dataset.do, dataset.value);
    const lines = comment.value.split("\n");
    const others = lines.filter((line) => line.trim() !== dataset.value);
    const isNew = others.length === lines.length;
    comment.value = (isNew ? [comment.value.trim(), dataset.value] : others).join("\n").trim();
    send("comment", comment.value);
  }

  // A comment that is typed without Enter must not be taken for keys. Its first letters may have
  // added earlier comments, so they are taken back as soon as a sign shows that this is text.
  function startsComment({ key, timeStamp }, button, isHalf) {
    if (key.length !== 1 || isHalf) return false;
    if (timeStamp - burst.time > PAUSE || burst.visit !== visit) {
      burst = { text: "", before: comment.value, visit };
    }
    burst.time = timeStamp;
    if (button?.dataset.do === "reuse") burst.text += key;
    if (/\d/.test(key) || button?.dataset.do === "reuse") return false;
    if (!burst.text && (button || KEYS[key])) return false;
    comment.value = (burst.before && `${burst.before}\n`) + burst.text + key;
    comment.focus();
    send("comment", comment.value);
    burst.time = -Infinity;
    return true;
  }

  function onKey(event) {
    if (event.ctrlKey || event.metaKey || event.altKey || !el.offsetParent) return;
    if (event.target === comment) return event.key === "Escape" && el.focus({ preventScroll: true });
    // A control that was reached by Tab keeps its own keys.
    if (event.target.closest("select, input, textarea, [contenteditable]")) return;
    if (event.target.closest("a, button, summary") && [" ", "Enter"].includes(event.key)) return;
    const isHalf = event.shiftKey && /^Digit/.test(event.code) && !/^[\d.]$/.test(event.key);
    const key = isHalf ? `${event.code.at(-1)}.5` : event.key;
    const button = [...el.querySelectorAll("[data-key]")].find((b) => b.dataset.key === key);
    if (startsComment(event, button, isHalf)) return event.preventDefault();
    if (!button && !KEYS[key] && key !== "Enter") return;
    event.preventDefault();
    // A key that is held down must not mark answers that nobody has read.
    if (button) event.repeat || press(button);
    else if (KEYS[key]) send(...KEYS[key]);
    else comment.focus();
  }

  el.addEventListener("click", (event) => {
    const button = event.target.closest("[data-do]");
    if (button) press(button), el.focus({ preventScroll: true });
  });
  el.addEventListener("change", ({ target }) => {
    if (target.matches("select")) send("question", target.value);
  });
  comment.addEventListener("input", () => {
    typed = true;
    if (!unsaved()) sendTyped();
  });
  const listening = new AbortController();
  const { signal } = listening;
  document.addEventListener("keydown", onKey, { signal });
  const beforeClosing = (event) => {
    if (!unsaved() && !model.get("view").waiting) return;
    sendTyped();
    event.preventDefault();
    event.stopImmediatePropagation(); // or Voilà would end the kernel, even if the user stays
  };
  window.addEventListener("beforeunload", beforeClosing, { signal, capture: true });
  model.on("change:view", draw);
  draw();
  return () => listening.abort();
}

export default { render };
