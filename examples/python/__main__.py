import pulumi
import pulumi_dropbucket as dropbucket

config = pulumi.Config()

media = dropbucket.BrowserUploads(
    "media",
    origins=[config.require("site")],
    identity={"issuer": config.require("issuer"), "audiences": [config.require_secret("clientId")]},
    permissions=[dropbucket.Permission.WRITE, dropbucket.Permission.READ, dropbucket.Permission.LIST],
    versioning={"keep_days": 30},
)

pulumi.export("bucketArn", media.bucket_arn)
pulumi.export("clientConfig", media.client_config)
