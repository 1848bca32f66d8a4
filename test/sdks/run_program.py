"""Runs a Pulumi program with the settings in the environment, as Pulumi's Go SDK does by itself."""

import asyncio
import os
import runpy
import sys

import pulumi


async def main() -> None:
    settings = {name: os.environ[f"PULUMI_{name.upper()}"] for name in ("project", "stack", "monitor", "engine")}
    pulumi.runtime.configure(pulumi.runtime.Settings(**settings, dry_run=os.environ["PULUMI_DRY_RUN"] == "true"))
    await pulumi.runtime.run_in_stack(lambda: runpy.run_path(sys.argv[1]) and None)


asyncio.run(main())
