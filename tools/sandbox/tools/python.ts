import { existsSync } from "node:fs";
import { rm } from "node:fs/promises";
import path from "node:path";
import { run, runOrFail } from "../run";
import { cached, findOnPath, type SetupOptions } from "./cache";

export interface PythonPackage {
  name: string;
  version: string;
}

const PYTHON_NAMES = ["python3", "python3.14", "python3.13", "python3.12", "python3.11", "python3.10", "python"];

async function findPython(signal?: AbortSignal): Promise<string> {
  for (const python of PYTHON_NAMES.map(findOnPath)) {
    if (!python) continue;
    const { code } = await run(python, ["-c", "import sys; sys.exit(sys.version_info < (3, 10))"], { signal });
    if (code === 0) return python;
  }
  throw new Error("The sandbox's AWS emulator needs Python: install Python 3.10 or later, and put python3 on PATH.");
}

/** The Python of a virtual environment that holds the package. */
export async function pythonWith({ name, version }: PythonPackage, options: SetupOptions): Promise<string> {
  const { progress, signal } = options;
  const pythonIn = (folder: string): string => path.join(folder, "bin", "python");
  const install = async (folder: string): Promise<void> => {
    const python = await findPython(signal);
    progress?.(`Installing ${name} ${version} into ${folder}...`);
    const step = { signal, env: { ...process.env, TMPDIR: folder } };
    const noVenv =
      "Python could not create a virtual environment: install its venv module (python3-venv on Debian and Ubuntu).";
    await runOrFail(noVenv, python, ["-m", "venv", folder], step);
    const pip = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", `${name}==${version}`];
    await runOrFail(`pip could not install ${name}. Check that it can reach PyPI:`, pythonIn(folder), pip, step);
  };

  const folder = await cached(`${name}-${version}`, install, options);
  if (existsSync(pythonIn(folder))) return pythonIn(folder);
  // The environment links to the Python that made it, which an upgrade has since removed.
  await rm(folder, { recursive: true, force: true });
  return pythonIn(await cached(`${name}-${version}`, install, options));
}
