package startup

import (
	"bytes"
	"context"
	_ "embed" // for the template
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"text/template"

	"github.com/gibson/gibson/bench/measure"
)

//go:embed controllers.go.tmpl
var program string

// MeasureControllers is Measure for controllers. Their routes are in the tags of their types, so it writes
// a program that declares them and runs that. The working directory must be in this module.
func MeasureControllers(ctx context.Context, plan measure.Plan, routes int) ([]measure.Result, error) {
	var source bytes.Buffer
	err := template.Must(template.New("").Parse(program)).Execute(&source, map[string]any{
		"Plan": plan, "Routes": routes, "Groups": 10 * routes / GroupSize, "GroupSize": GroupSize,
	})
	if err != nil {
		return nil, err
	}
	output, err := goRun(ctx, source.Bytes())
	if err != nil {
		return nil, fmt.Errorf("running the generated controllers: %w", err)
	}
	var results []measure.Result
	err = json.Unmarshal(output, &results)
	return results, err
}

func goRun(ctx context.Context, source []byte) ([]byte, error) {
	dir, err := os.MkdirTemp("", "controllers")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	file := filepath.Join(dir, "main.go")
	if err := os.WriteFile(file, source, 0o600); err != nil {
		return nil, err
	}
	cmd := exec.CommandContext(ctx, "go", "run", file)
	cmd.Stderr = os.Stderr
	return cmd.Output()
}
