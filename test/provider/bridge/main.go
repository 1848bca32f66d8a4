// Stands where Pulumi's own AWS plugin would: it serves terraform-provider-aws to the engine, through Pulumi's bridge.
package main

import (
	"context"
	"encoding/json"
	"log"
	"log/slog"
	"os"

	"github.com/pulumi/pulumi-terraform-bridge/v3/dynamic/internal/shim/run"
	"github.com/pulumi/pulumi-terraform-bridge/v3/pkg/pf/proto"
	pfbridge "github.com/pulumi/pulumi-terraform-bridge/v3/pkg/pf/tfbridge"
	"github.com/pulumi/pulumi/pkg/v3/resource/provider"
	pulumirpc "github.com/pulumi/pulumi/sdk/v3/proto/go"
)

// settings is the JSON file that DROPBUCKET_BRIDGE names. ../support/real-sandbox.ts writes it.
type settings struct {
	// Executable is the path of terraform-provider-aws.
	Executable string
	// Proxy is the host and port of the proxy that every request passes.
	Proxy string
	SDK   sdk
}

func serve(ctx context.Context) error {
	var given settings
	text, err := os.ReadFile(os.Getenv("DROPBUCKET_BRIDGE"))
	if err != nil {
		return err
	}
	if err := json.Unmarshal(text, &given); err != nil {
		return err
	}
	if err := tieLifetimes(given.Proxy); err != nil {
		return err
	}
	for _, name := range []string{"HTTP_PROXY", "HTTPS_PROXY"} {
		if err := os.Setenv(name, "http://"+given.Proxy); err != nil {
			return err
		}
	}
	terraform, err := run.LocalProvider(ctx, given.Executable)
	if err != nil {
		return err
	}
	info, err := providerInfo(proto.New(ctx, terraform), given.SDK)
	if err != nil {
		return err
	}
	return provider.Main("aws", func(host *provider.HostClient) (pulumirpc.ResourceProviderServer, error) {
		bridged, err := pfbridge.NewProviderServer(ctx, host, info, pfbridge.ProviderMetadata{PackageSchema: []byte("{}")})
		return withLookups{bridged}, err
	})
}

func main() {
	// The engine shows whatever a plugin prints, and the loader reports each start.
	slog.SetLogLoggerLevel(slog.LevelWarn)
	if err := serve(context.Background()); err != nil {
		log.New(os.Stderr, "", 0).Fatal(err)
	}
}
