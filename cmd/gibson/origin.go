package main

import (
	"context"
	"errors"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"

	"golang.org/x/mod/modfile"
)

const gibsonModule = "github.com/gibson/gibson"

// goMod returns the go.mod of an app that uses the Gibson which this program was built from.
func goMod(ctx context.Context, module string) ([]byte, error) {
	file := &modfile.File{}
	err := errors.Join(file.AddModuleStmt(module), file.AddGoStmt("1.26.0"))
	// Only a module that was downloaded has a sum.
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Path == gibsonModule && info.Main.Sum != "" {
		err = errors.Join(err, file.AddRequire(gibsonModule, info.Main.Version))
	} else if dir := checkout(ctx); dir != "" {
		err = errors.Join(err, file.AddRequire(gibsonModule, "v0.0.0"), file.AddReplace(gibsonModule, "", dir, ""))
	} else {
		return nil, errors.New("cannot find the checkout that this program was built from; build it without -trimpath, or run it inside that checkout")
	}
	if err != nil {
		return nil, err
	}
	return file.Format()
}

// checkout asks the go command for Gibson's folder: from where this file was compiled, or else from the working directory.
func checkout(ctx context.Context) string {
	list := exec.CommandContext(ctx, "go", "list", "-m", "-f", "{{.Dir}}", gibsonModule)
	if _, source, _, _ := runtime.Caller(0); filepath.IsAbs(source) {
		list.Dir = filepath.Dir(source)
	}
	dir, _ := list.Output() // empty if it fails
	return strings.TrimSpace(string(dir))
}
