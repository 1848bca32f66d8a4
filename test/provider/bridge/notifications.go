package main

import (
	"context"

	pulumirpc "github.com/pulumi/pulumi/sdk/v3/proto/go"
)

// withNotificationLookup answers getBucketNotification, which is newer than the provider, by reading the resource.
type withNotificationLookup struct {
	pulumirpc.ResourceProviderServer
}

func (s withNotificationLookup) Invoke(ctx context.Context, req *pulumirpc.InvokeRequest) (*pulumirpc.InvokeResponse, error) {
	if req.GetTok() != "aws:s3/getBucketNotification:getBucketNotification" {
		return s.ResourceProviderServer.Invoke(ctx, req)
	}
	const token = "aws:s3/bucketNotification:BucketNotification"
	read, err := s.Read(ctx, &pulumirpc.ReadRequest{
		Id:   req.GetArgs().GetFields()["bucket"].GetStringValue(),
		Urn:  "urn:pulumi:lookup::lookup::" + token + "::lookup",
		Type: token,
		Name: "lookup",
	})
	return &pulumirpc.InvokeResponse{Return: read.GetProperties()}, err
}
