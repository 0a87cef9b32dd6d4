package testenv

import (
	"bufio"
	"fmt"
	"io"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/internal/test/testkit"
)

// Provider is the npm package oidc-provider, which test/node/provider.mjs runs on loopback.
type Provider struct {
	Issuer string

	t   testing.TB
	in  io.Writer
	out *bufio.Scanner
	log testkit.Log
}

// StartProvider runs a Provider until the test ends. It serves nothing before the command keys.
func StartProvider(t testing.TB) *Provider {
	t.Helper()
	p, cmd := &Provider{t: t}, Node(t, "provider.mjs")
	cmd.Stderr = &p.log
	in, err := cmd.StdinPipe()
	require.NoError(t, err)
	out, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() }) // the test's context has ended it
	p.in, p.out = in, bufio.NewScanner(out)
	p.Issuer = p.line()
	return p
}

// Do has the provider obey one of the commands that its file lists.
func (p *Provider) Do(command string) {
	p.t.Helper()
	_, err := fmt.Fprintln(p.in, command)
	require.NoError(p.t, err)
	require.Equal(p.t, "ok", p.line())
}

func (p *Provider) line() string {
	require.True(p.t, p.out.Scan(), &p.log)
	return p.out.Text()
}
