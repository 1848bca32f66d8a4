// What Pulumi's own plugin adds to a resource's inputs before the provider sees them.
package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/pulumi/pulumi-terraform-bridge/v3/pkg/tfbridge"
	"github.com/pulumi/pulumi-terraform-bridge/v3/pkg/tfbridge/info"
	shim "github.com/pulumi/pulumi-terraform-bridge/v3/pkg/tfshim"
	"github.com/pulumi/pulumi/sdk/v3/go/common/resource"
	"github.com/pulumi/pulumi/sdk/v3/go/common/resource/archive"
)

// autoNamed holds the attribute that gets a generated name, where that is not "name".
var autoNamed = map[string]string{
	"aws_s3_bucket":               "bucket",
	"aws_lambda_function":         "function_name",
	"aws_lambda_permission":       "statement_id",
	"aws_cloudwatch_event_target": "target_id",
}

// addAutoName sets no limit that matters, so it is the provider's own validation that refuses a long name.
func addAutoName(resourceName string, fields map[string]*info.Schema) {
	key, found := autoNamed[resourceName]
	if !found {
		key = "name"
	}
	if field := fields[key]; field != nil {
		options := tfbridge.AutoNameOptions{Separator: "-", Maxlen: 255, Randlen: 7}
		if key == "bucket" {
			options.Transform = strings.ToLower
		}
		field.Default = tfbridge.AutoNameWithCustomOptions(field.Name, options).Default
	}
}

// checkKnown refuses a property that the provider lacks, which the bridge would drop in silence.
func checkKnown(value resource.PropertyValue, fields map[string]*info.Schema, path string) error {
	switch {
	case value.IsSecret():
		return checkKnown(value.SecretValue().Element, fields, path)
	case value.IsArray():
		for _, item := range value.ArrayValue() {
			if err := checkKnown(item, fields, path); err != nil {
				return err
			}
		}
	case value.IsObject():
		byName := map[resource.PropertyKey]*info.Schema{}
		for _, field := range fields {
			byName[resource.PropertyKey(field.Name)] = field
		}
		for name, item := range value.ObjectValue() {
			field := byName[name]
			if field == nil {
				return fmt.Errorf("terraform-provider-aws has no property %s%s", path, name)
			}
			if field.Elem != nil {
				if err := checkKnown(item, field.Elem.Fields, path+field.Name+"."); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// zipFile names the file by its contents, so that new code is a new input.
func zipFile(code *archive.Archive) (string, error) {
	if err := code.EnsureHash(); err != nil {
		return "", err
	}
	contents, err := code.Bytes(archive.ZIPArchive)
	if err != nil {
		return "", err
	}
	// Another stack's provider may be reading a file of this name, so it must appear whole.
	draft := filepath.Join(os.TempDir(), fmt.Sprintf("%s.%d", code.Hash, os.Getpid()))
	if err := os.WriteFile(draft, contents, 0o600); err != nil {
		return "", err
	}
	file := filepath.Join(os.TempDir(), code.Hash+".zip")
	return file, os.Rename(draft, file)
}

func prepare(schema shim.SchemaMap, fields map[string]*info.Schema) info.PreCheckCallback {
	allTags, hasTags := schema.GetOk("tags_all")
	return func(_ context.Context, inputs, config resource.PropertyMap) (resource.PropertyMap, error) {
		if err := checkKnown(resource.NewObjectProperty(inputs), fields, ""); err != nil {
			return nil, err
		}
		if fields["region"] != nil && !inputs.HasValue("region") {
			inputs["region"] = resource.NewStringProperty(os.Getenv("AWS_REGION"))
			if config.HasValue("region") {
				inputs["region"] = config["region"]
			}
		}
		if hasTags && allTags.Optional() && inputs.HasValue("tags") {
			inputs["tagsAll"] = inputs["tags"]
		}
		if code := inputs["code"]; code.IsArchive() {
			file, err := zipFile(code.ArchiveValue())
			inputs["code"] = resource.NewStringProperty(file)
			return inputs, err
		}
		return inputs, nil
	}
}
