package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// scripts/first-hour also runs such an app's server, with the command installed from a module.
func TestANewAppPassesItsTests(t *testing.T) {
	address, _ := oldDatabase(t, "sqlite")
	for name, flags := range map[string][]string{"plain": nil, "on a database": {"-db", address, "-module", "example.org/shop"}} {
		t.Run(name, func(t *testing.T) {
			dir := filepath.Join(t.TempDir(), "My App")
			out, err := gibson(t, append([]string{"new", dir}, flags...)...)
			require.NoError(t, err)
			assert.Contains(t, out, "notes/own_test.go")
			assert.Contains(t, out, "cd '"+dir+"'")
			assert.Contains(t, read(t, dir, snapshotFile), "own-note")

			test := exec.CommandContext(t.Context(), "go", "test", "./...")
			test.Dir = dir
			printed, err := test.CombinedOutput()
			require.NoError(t, err, string(printed))
			if flags != nil {
				assert.Contains(t, read(t, dir, snapshotFile), "Order_Details")
				assert.Contains(t, read(t, dir, ".gitignore"), addressFile)
			}
		})
	}
}

func TestNewWritesNothingWhereAFileIsInTheWay(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, "main.go"), []byte("mine"), 0o600))
	_, err := gibson(t, "new", dir)
	require.ErrorContains(t, err, "main.go exists")
	left, err := os.ReadDir(dir)
	require.NoError(t, err)
	assert.Len(t, left, 1)
	assert.Equal(t, "mine", read(t, dir, "main.go"))
}
