package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/internal/test/testdb"
)

const adminToken = "the-admin-token-of-the-tests"

// TestMain lets the test binary be the demo, so that the tests start real processes with no second build.
func TestMain(m *testing.M) {
	if os.Getenv("GIBSON_BE_THE_DEMO") != "" {
		main()
		return
	}
	os.Exit(m.Run())
}

func command(t *testing.T, args ...string) *exec.Cmd {
	self, err := os.Executable()
	require.NoError(t, err)
	cmd := exec.CommandContext(t.Context(), self, append([]string{"-addr", "127.0.0.1:0"}, args...)...)
	cmd.Dir = t.TempDir()
	cmd.Env = append(os.Environ(), "GIBSON_BE_THE_DEMO=1", tokenVariable+"="+adminToken, "GORACE=halt_on_error=1")
	return cmd
}

// onEachServer runs test on a new, empty database of each kind that replicas can share.
func onEachServer(t *testing.T, test func(t *testing.T, database string)) {
	for _, kind := range testdb.Kinds() {
		if kind != "sqlite" {
			t.Run(kind, func(t *testing.T) { test(t, testdb.Address(t, kind)) })
		}
	}
}

func onEachDatabase(t *testing.T, test func(t *testing.T, database string)) {
	if slices.Contains(testdb.Kinds(), "sqlite") {
		t.Run("sqlite", func(t *testing.T) { test(t, filepath.Join(t.TempDir(), "my books?#%.db")) })
	}
	onEachServer(t, test)
}

type process struct {
	*exec.Cmd
	client  http.Client
	stdout  io.Reader
	url     string
	welcome string
}

func launch(t *testing.T, cmd *exec.Cmd) *process {
	p := &process{Cmd: cmd, client: http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 16}}}
	var err error
	p.stdout, err = cmd.StdoutPipe()
	require.NoError(t, err)
	cmd.Stderr = &bytes.Buffer{}
	require.NoError(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() }) // the end of the test's context has killed it
	return p
}

func (p *process) ready(t *testing.T) *process {
	for lines := bufio.NewScanner(p.stdout); lines.Scan(); {
		p.welcome += lines.Text() + "\n"
		if url, ok := strings.CutPrefix(lines.Text(), "Listening on "); ok {
			p.url = url
		}
		if strings.HasPrefix(lines.Text(), "Try: ") {
			return p
		}
	}
	require.FailNow(t, "the demo did not start", "%v: %s", p.Wait(), p.Stderr)
	return nil
}

func start(t *testing.T, args ...string) *process { return launch(t, command(t, args...)).ready(t) }

// call sends in as JSON unless it is nil, and decodes a success into out.
func (p *process) call(token, request string, in, out any) (status int, err error) {
	var body []byte
	if in != nil {
		if body, err = json.Marshal(in); err != nil {
			return 0, err
		}
	}
	method, path, _ := strings.Cut(request, " ")
	r, err := http.NewRequest(method, p.url+path, bytes.NewReader(body))
	if err != nil {
		return 0, err
	}
	r.Header.Set("Content-Type", "application/json")
	r.Header.Set("Authorization", "Bearer "+token)
	resp, err := p.client.Do(r)
	if err != nil {
		return 0, err
	}
	defer resp.Body.Close()
	switch body, err = io.ReadAll(resp.Body); {
	case err == nil && resp.StatusCode >= http.StatusBadRequest:
		err = fmt.Errorf("%s: %s", request, body)
	case err == nil && out != nil:
		err = json.Unmarshal(body, out)
	}
	return resp.StatusCode, err
}

func (p *process) must(t *testing.T, token, request string, in, out any) {
	t.Helper()
	_, err := p.call(token, request, in, out)
	require.NoError(t, err)
}

// asNewClient sends requests as if through a proxy, from an address that has no counts in the shared Redis.
func asNewClient(replicas ...*process) {
	address := fmt.Sprintf("2001:db8:%x:%x::1", rand.N(0xffff), rand.N(0xffff))
	for _, p := range replicas {
		p.client.Transport = forwarded{address, p.client.Transport}
	}
}

type forwarded struct {
	address string
	next    http.RoundTripper
}

func (f forwarded) RoundTrip(r *http.Request) (*http.Response, error) {
	r.Header.Set("X-Forwarded-For", f.address)
	return f.next.RoundTrip(r)
}
