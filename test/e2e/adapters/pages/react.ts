// One component for both sides: the test renders it on the server, and the page hydrates it.
import { createElement as h, StrictMode, useState } from "react";
import { useUploads } from "../../../../client/react";

const ACTIONS = ["pause", "resume", "cancel", "retry", "remove"];

function List({ uploader, kind }) {
  const { files, unfinished, add } = useUploads(uploader, { kind });
  const button = (label, onClick) => h("button", { key: label, type: "button", onClick }, label);
  return h(
    "div",
    null,
    h("input", { type: "file", multiple: true, onChange: (event) => add(event.currentTarget.files) }),
    unfinished.map(({ name, discard }) =>
      h("p", { key: name, className: "unfinished" }, name, button("discard", discard)),
    ),
    files.map((item) =>
      h(
        "p",
        { key: item.id, className: item.state, title: item.name },
        h("output", null, JSON.stringify({ ...item, error: item.error?.code })),
        ACTIONS.map((action) => button(action, item[action])),
      ),
    ),
  );
}

function Page(props) {
  const [shown, setShown] = useState(true);
  return h(
    "div",
    null,
    h("button", { type: "button", onClick: () => setShown(!shown) }, "toggle"),
    shown && h(List, props),
  );
}

export const app = (props) => h(StrictMode, null, h(Page, props));
