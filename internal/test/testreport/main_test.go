package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestReportShowsFailuresAndTheReasonsForSkips(t *testing.T) {
	var out strings.Builder
	skipped, err := report(strings.NewReader(`
		{"Action":"output","Package":"p","Test":"A","Output":"    a_test.go:1: quiet\n"}
		{"Action":"pass","Package":"p","Test":"A"}
		{"Action":"output","Package":"p","Test":"B","Output":"    a_test.go:2: node is absent\n"}
		{"Action":"output","Package":"p","Test":"B","Output":"--- SKIP: B\n"}
		{"Action":"skip","Package":"p","Test":"B"}
		{"Action":"output","Package":"p","Test":"C","Output":"wrong\n"}
		{"Action":"fail","Package":"p","Test":"C"}
		{"Action":"output","Package":"p","Test":"D","Output":"panic: timed out\n"}
		{"Action":"output","Package":"p","Output":"FAIL p\n"}
		{"Action":"skip","Package":"untested"}`), &out)

	require.NoError(t, err)
	assert.Equal(t, 1, skipped)
	assert.Equal(t, "wrong\nFAIL p\npanic: timed out\nskipped 1: node is absent\n", out.String())
}
