name: nextjs-uploads
description: A bucket that the Next.js example's users upload to
runtime:
  name: nodejs
  options:
    typescript: false
main: infra.mjs
