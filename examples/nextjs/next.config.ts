import path from "node:path";
import type { NextConfig } from "next";

const config: NextConfig = {
  // Needed only while dropbucket is linked from its repository: Turbopack reads nothing outside its root.
  turbopack: { root: path.join(__dirname, "../..") },
  // Otherwise Next.js writes AGENTS.md here, and looks for upgrades over the network.
  agentRules: false,
  experimental: { agentUpgrade: false },
};

export default config;
