package main

import (
	"fmt"
	"strings"

	"github.com/pulumi/pulumi-terraform-bridge/v3/pkg/tfbridge"
	"github.com/pulumi/pulumi-terraform-bridge/v3/pkg/tfbridge/info"
	shim "github.com/pulumi/pulumi-terraform-bridge/v3/pkg/tfshim"
	"github.com/pulumi/pulumi/sdk/v3/go/common/tokens"
)

// sdk is what @pulumi/aws declares, for the resources and functions that the bridge serves, by token.
type sdk struct {
	Version   string
	Resources map[string]properties
	Functions map[string]properties
}

type properties map[string]struct {
	IsList     bool
	Properties properties
}

// renamed holds the names that Pulumi's plugin does not derive from Terraform's.
var renamed = map[string]map[string]string{
	"aws_lambda_function":   {"function_name": "name", "filename": "code"},
	"aws_lambda_permission": {"function_name": "function"},
}

// terraformName finds aws_s3_bucket for aws:s3/bucket:Bucket, and aws_region for aws:index/getRegion:getRegion.
func terraformName(token string, all shim.ResourceMap) (string, bool) {
	parts := strings.Split(token, ":")
	module, _, _ := strings.Cut(strings.TrimPrefix(parts[1], "index"), "/")
	wanted := strings.ToLower("aws" + module + strings.TrimPrefix(parts[2], "get"))
	for name := range all.Range {
		if strings.ReplaceAll(name, "_", "") == wanted {
			return name, true
		}
	}
	return "", false
}

// fieldsOf gives each of Terraform's attributes the name and the shape that @pulumi/aws has for it.
func fieldsOf(schema shim.SchemaMap, declared properties, names map[string]string) map[string]*info.Schema {
	fields := map[string]*info.Schema{}
	for key, attribute := range schema.Range {
		isCollection := attribute.Type() == shim.TypeList || attribute.Type() == shim.TypeSet
		for _, isSingle := range []bool{true, false} {
			name, isRenamed := names[key]
			if !isRenamed {
				name = tfbridge.TerraformToPulumiNameV2(key, schema, map[string]*info.Schema{key: {MaxItemsOne: &isSingle}})
			}
			property, found := declared[name]
			if !found {
				continue
			}
			field := &info.Schema{Name: name}
			if isCollection {
				field.MaxItemsOne = tfbridge.BoolRef(!property.IsList)
			}
			if block := blockOf(attribute); block != nil {
				field.Elem = &info.Schema{Fields: fieldsOf(block, property.Properties, nil)}
			}
			fields[key] = field
		}
	}
	return fields
}

func blockOf(attribute shim.Schema) shim.SchemaMap {
	switch element := attribute.Elem().(type) {
	case shim.Resource:
		return element.Schema()
	case shim.Schema:
		return blockOf(element)
	}
	return nil
}

func providerInfo(terraform shim.Provider, declared sdk) (info.Provider, error) {
	provider := info.Provider{
		P:            terraform,
		Name:         "aws",
		Version:      declared.Version,
		MetadataInfo: &info.Metadata{},
		Resources:    map[string]*info.Resource{},
		DataSources:  map[string]*info.DataSource{},
	}
	for token, properties := range declared.Resources {
		name, found := terraformName(token, terraform.ResourcesMap())
		if !found {
			return provider, fmt.Errorf("terraform-provider-aws has no resource for %s", token)
		}
		schema := terraform.ResourcesMap().Get(name).Schema()
		fields := fieldsOf(schema, properties, renamed[name])
		addAutoName(name, fields)
		provider.Resources[name] = &info.Resource{Tok: tokens.Type(token), Fields: fields, PreCheckCallback: prepare(schema, fields)}
	}
	for token, properties := range declared.Functions {
		// The engine reports a call to one that this version of the provider lacks.
		if name, found := terraformName(token, terraform.DataSourcesMap()); found {
			fields := fieldsOf(terraform.DataSourcesMap().Get(name).Schema(), properties, nil)
			provider.DataSources[name] = &info.DataSource{Tok: tokens.ModuleMember(token), Fields: fields}
		}
	}
	return provider, nil
}
