import { createUploader } from "/dropbucket.js";

const NOT_A_PICTURE = "This file is not a PNG, JPEG or WebP picture.";

const [form] = document.forms;
const [avatar] = document.images;
const [name, picture] = form.querySelectorAll("input");
const [save] = document.querySelectorAll("button");
const [status] = document.querySelectorAll("output");
const { id, profile, clientConfig } = await (await fetch("/api/profile")).json();
// The session cookie signs the user in, so there is no getToken. `subject` notices a sign-in from another tab.
const uploader = createUploader({ config: clientConfig, subject: id });

function show(saved) {
  name.value = saved.name;
  picture.value = "";
  avatar.hidden = !saved.avatarKey;
  if (saved.avatarKey) avatar.src = `/api/uploads/download?inline&key=${encodeURIComponent(saved.avatarKey)}`;
}

function onProgress({ loaded, total }) {
  status.textContent = `Uploading: ${Math.round((100 * loaded) / (total || 1))}%`;
}

/** A failure in words for your users. The client's own message is for you: it names settings. */
function explain(error) {
  const { code, reason, message, maxFileBytes, retryable } = error;
  if (reason === "Refused") return message;
  if (code === "FileTooLarge") return `This file is larger than ${maxFileBytes / 1e6} MB.`;
  if (code === "TypeNotAllowed") return NOT_A_PICTURE;
  if (code === "UserChanged" || code === "NotSignedIn") return "You are no longer signed in. Reload the page.";
  return retryable ? "The picture did not arrive. Try again." : `Something went wrong on our side (${code}).`;
}

async function uploadPicture(file) {
  const refusal = uploader.check(file);
  if (refusal) throw new Error(explain(refusal));
  // The server checks only the format. A damaged picture would pass that, and then show as nothing.
  await createImageBitmap(file).catch(() => Promise.reject(new Error(NOT_A_PICTURE)));
  return uploader.upload(file, { onProgress }).done.catch((error) => Promise.reject(new Error(explain(error))));
}

async function saveProfile() {
  const file = picture.files?.[0];
  const uploaded = file && (await uploadPicture(file));
  const response = await fetch("/api/profile", {
    method: "PUT",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ id, name: name.value, avatarKey: uploaded?.key }),
  }).catch(() => Promise.reject(new Error("The connection was lost. Try again.")));
  if (!response.ok) throw new Error(await response.text());
  show(await response.json());
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  save.disabled = true;
  status.textContent = await saveProfile().then(
    () => "Saved.",
    (error) => error.message,
  );
  save.disabled = false;
});

picture.accept = clientConfig.signer.contentTypes.join();
show(profile);
save.disabled = false;
