import react from "@vitejs/plugin-react";
import { defineConfig } from "vite";

export default defineConfig({
  plugins: [react()],
  // `dropbucket dev` sets this variable to the URL that hands out test tokens.
  envPrefix: ["VITE_", "DROPBUCKET_TOKEN_URL"],
  // Needed only while dropbucket is linked from its repository, which has a React of its own.
  resolve: { dedupe: ["react"] },
});
