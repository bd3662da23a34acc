// The API key: kept for this tab, or on this computer if the user asks.

const NAME = "hrr-api-key";
const element = (id) => document.getElementById(id);
let asking = null;

export const storedKey = () => sessionStorage.getItem(NAME) ?? localStorage.getItem(NAME);

function forget() {
  sessionStorage.removeItem(NAME);
  localStorage.removeItem(NAME);
}

// Resolves when a key has been entered. Requests that were refused together share one dialog.
export function askForKey(refused) {
  if (refused !== storedKey()) return Promise.resolve();
  asking ??= new Promise((resolve) => {
    const [dialog, input] = [element("key-dialog"), element("key")];
    element("key-error").textContent = refused ? "That key was not accepted." : "";
    dialog.oncancel = (event) => event.preventDefault();
    dialog.onclose = () => {
      // Only the refused key goes: another tab may have remembered a good one meanwhile.
      for (const storage of [sessionStorage, localStorage]) {
        if (storage.getItem(NAME) === refused) storage.removeItem(NAME);
      }
      const storage = element("key-remember").checked ? localStorage : sessionStorage;
      if (input.checkValidity()) storage.setItem(NAME, input.value.trim());
      input.value = "";
      element("forget-key").hidden = !storedKey();
      asking = null;
      resolve();
    };
    dialog.showModal();
  });
  return asking;
}

// A key that another tab has just remembered answers this tab's question too.
addEventListener("storage", ({ key, newValue }) => {
  if (key !== NAME || !newValue || !asking) return;
  element("key").value = "";
  element("key-dialog").close();
});

element("forget-key").hidden = !storedKey();
element("forget-key").onclick = () => {
  forget();
  location.reload();
};
