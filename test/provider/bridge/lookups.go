package main

import (
	"context"
	"errors"
	"strings"

	pulumirpc "github.com/pulumi/pulumi/sdk/v3/proto/go"
)

// withLookups makes functions answer as they do in Pulumi's own plugin.
type withLookups struct {
	pulumirpc.ResourceProviderServer
}

func (s withLookups) Invoke(ctx context.Context, req *pulumirpc.InvokeRequest) (*pulumirpc.InvokeResponse, error) {
	if req.GetTok() == "aws:s3/getBucketNotification:getBucketNotification" {
		return s.readNotification(ctx, req.GetArgs().GetFields()["bucket"].GetStringValue())
	}
	response, err := s.ResourceProviderServer.Invoke(ctx, req)
	if err != nil {
		// The bridge ends an error that has no detail with ": ", and Node drops a header that ends in a space.
		return nil, errors.New(strings.TrimRight(err.Error(), ": "))
	}
	return response, nil
}

// readNotification reads the resource, since the function is newer than this version of the provider.
func (s withLookups) readNotification(ctx context.Context, bucket string) (*pulumirpc.InvokeResponse, error) {
	const token = "aws:s3/bucketNotification:BucketNotification"
	urn := "urn:pulumi:lookup::lookup::" + token + "::lookup"
	read, err := s.Read(ctx, &pulumirpc.ReadRequest{Id: bucket, Urn: urn, Type: token, Name: "lookup"})
	return &pulumirpc.InvokeResponse{Return: read.GetProperties()}, err
}
