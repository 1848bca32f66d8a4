package main

import (
	"example.com/pulumi-dropbucket/sdk/go/dropbucket"
	"github.com/pulumi/pulumi/sdk/v3/go/pulumi"
	"github.com/pulumi/pulumi/sdk/v3/go/pulumi/config"
)

func main() {
	pulumi.Run(func(ctx *pulumi.Context) error {
		settings := config.New(ctx, "")
		media, err := dropbucket.NewBrowserUploads(ctx, "media", &dropbucket.BrowserUploadsArgs{
			Origins: pulumi.ToStringArray([]string{settings.Require("site")}),
			Identity: &dropbucket.IdentityArgs{
				Issuer:    pulumi.String(settings.Require("issuer")),
				Audiences: pulumi.StringArray{settings.RequireSecret("clientId")},
			},
			Permissions: dropbucket.PermissionArray{dropbucket.PermissionWrite, dropbucket.PermissionRead, dropbucket.PermissionList},
			Versioning:  &dropbucket.VersioningArgs{KeepDays: pulumi.Int(30)},
		})
		if err != nil {
			return err
		}
		ctx.Export("bucketArn", media.BucketArn)
		ctx.Export("clientConfig", media.ClientConfig)
		return nil
	})
}
