description: Stops unsafe or broken browser uploads to S3
runtime:
  name: nodejs
  options:
    typescript: false
