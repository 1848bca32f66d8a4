import { createUploader } from "/dropbucket.js";

const [form] = document.forms;
const [avatar] = document.images;
const [name, picture] = form.querySelectorAll("input");
const [save] = document.querySelectorAll("button");
const [status] = document.querySelectorAll("output");
const { profile, clientConfig } = await (await fetch("/api/profile")).json();
// The session cookie signs the user in, so there is no getToken.
const uploader = createUploader({ config: clientConfig });

function show(saved) {
  name.value = saved.name;
  picture.value = "";
  avatar.hidden = !saved.avatarKey;
  if (saved.avatarKey) avatar.src = `/api/uploads/download?inline&key=${encodeURIComponent(saved.avatarKey)}`;
}

function onProgress({ loaded, total }) {
  status.textContent = `Uploading: ${Math.round((100 * loaded) / (total || 1))}%`;
}

async function saveProfile() {
  const file = picture.files?.[0];
  const uploaded = file && (await uploader.upload(file, { onProgress }).done);
  const response = await fetch("/api/profile", {
    method: "PUT",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ name: name.value, avatarKey: uploaded?.key }),
  });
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
