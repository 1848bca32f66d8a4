// A stand-in for `gh api`, over one pull request's labels and comments, kept in the JSON file FAKE_GITHUB.
export const FAKE_GH = `#!/usr/bin/env node
const fs = require("node:fs");
const { values, positionals: [, path] } = require("node:util").parseArgs({
  allowPositionals: true,
  options: {
    method: { type: "string", default: "GET" },
    jq: { type: "string" },
    field: { type: "string" },
    paginate: { type: "boolean" },
    silent: { type: "boolean" },
  },
});
const state = JSON.parse(fs.readFileSync(process.env.FAKE_GITHUB, "utf8"));
const body = () => fs.readFileSync(values.field.replace("body=@", ""), "utf8");
const last = path.split("/").at(-1);
const routes = {
  "GET 7/labels": () => state.labels.map((name) => ({ name })),
  "DELETE 7/labels/*": () => state.labels.splice(state.labels.indexOf(last), 1),
  "GET 7/comments": () => state.comments,
  "POST 7/comments": () => state.comments.push({ id: 100 + state.comments.length, user: { login: "github-actions[bot]" }, body: body() }),
  "PATCH comments/*": () => Object.assign(state.comments.find(({ id }) => id === Number(last)), { body: body() }),
};
const route = path.replace("repos/acme/app/issues/", "").replace(/(?<=(labels|comments)\\/).+/, "*");
const input = JSON.stringify(routes[values.method + " " + route]());
fs.writeFileSync(process.env.FAKE_GITHUB, JSON.stringify(state));
if (values.jq) process.stdout.write(require("node:child_process").execFileSync(process.env.JQ, ["-r", values.jq], { input }));
`;
