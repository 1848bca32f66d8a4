name: vite-react-uploads
description: A bucket that the Vite example's users upload to
runtime:
  name: nodejs
  options:
    typescript: false
main: infra.mjs
