// Writes a schema's Go and Python SDKs with Pulumi's own generators, which its language hosts also call.
package main

import (
	"encoding/json"
	"log"
	"os"
	"path/filepath"

	gogen "github.com/pulumi/pulumi/pkg/v3/codegen/go"
	"github.com/pulumi/pulumi/pkg/v3/codegen/python"
	"github.com/pulumi/pulumi/pkg/v3/codegen/schema"
)

// The schema refers to no other package, so nothing is ever loaded.
type noLoader struct{ schema.ReferenceLoader }

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func write(folder string, files map[string][]byte) {
	for name, content := range files {
		file := filepath.Join(folder, name)
		check(os.MkdirAll(filepath.Dir(file), 0o755))
		check(os.WriteFile(file, content, 0o644))
	}
}

// A generator changes the package that it is given, so each gets its own.
func load() *schema.Package {
	var spec schema.PackageSpec
	check(json.Unmarshal(must(os.ReadFile(os.Args[1])), &spec))
	pkg, diagnostics, err := schema.BindSpec(spec, noLoader{}, schema.ValidationOptions{})
	check(err)
	if len(diagnostics) > 0 {
		log.Fatal(diagnostics)
	}
	// As `pulumi package add` does, for an SDK that is a module of its own.
	pkg.SupportPack = true
	return pkg
}

func main() {
	write(filepath.Join(os.Args[2], "go"), must(gogen.GeneratePackage("test", load(), nil)))
	write(filepath.Join(os.Args[2], "python"), must(python.GeneratePackage("test", load(), nil, noLoader{})))
}
