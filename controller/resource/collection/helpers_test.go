package collection_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testdb"
)

type object = map[string]any

func open(t testing.TB, dialector gorm.Dialector) *gorm.DB { return testdb.Open(t, dialector) }

func openSQLite(t testing.TB) *gorm.DB   { return testdb.New(t, "sqlite") }
func openPostgres(t testing.TB) *gorm.DB { return testdb.New(t, "postgres") }

// onEach runs a test on an empty database of each kind.
func onEach(t *testing.T, test func(t *testing.T, db *gorm.DB)) {
	t.Helper()
	testdb.Each(t, test)
}

// onBoth is onEach without MySQL, unless that is asked for.
func onBoth(t *testing.T, test func(t *testing.T, db *gorm.DB)) {
	t.Helper()
	t.Parallel()
	for _, kind := range testdb.Kinds() {
		if kind != "mysql" || len(testdb.Kinds()) == 1 {
			t.Run(kind, func(t *testing.T) { test(t, testdb.New(t, kind)) })
		}
	}
}

func insert(t testing.TB, db *gorm.DB, rows ...any) {
	t.Helper()
	for _, r := range rows {
		require.NoError(t, db.Session(&gorm.Session{CreateBatchSize: 100}).Create(r).Error)
	}
}

// client calls an API. The token "7 editor" is the user 7 in the role editor.
type client struct {
	handler http.Handler
	token   string
}

func newACL(api *resource.API) *acl.ACL {
	return acl.New(api, acl.WithAuthenticator(acl.AuthenticatorFunc(func(req *framework.Request) (*acl.User, error) {
		if id, role, ok := strings.Cut(strings.TrimPrefix(req.Header("Authorization"), "Bearer "), " "); ok {
			return &acl.User{ID: id, Roles: []string{role}}, nil
		}
		return nil, nil
	})))
}

// failures is a log that shows why a test got a 5xx.
type failures struct{ t testing.TB }

func (f failures) Write(line []byte) (int, error) {
	f.t.Logf("%.600s", line)
	return len(line), nil
}

func newApp(t testing.TB, api *resource.API) *framework.App {
	app := framework.New(framework.WithLogger(slog.New(slog.NewTextHandler(failures{t}, nil))))
	api.Mount(app)
	return app
}

func serve(t testing.TB, api *resource.API) client {
	t.Helper()
	handler, err := newApp(t, api).Build()
	require.NoError(t, err)
	return client{handler: handler}
}

// patient is for a test with much work to do, on a machine that may be busy.
func patient() collection.Option { return collection.WithTimeout(time.Minute) }

func serveOpenly(t testing.TB, api *resource.API) client {
	t.Helper()
	acl.New(api).Allow("*", acl.Public)
	return serve(t, api)
}

func (c client) as(token string) client { return client{c.handler, token} }

type reply struct {
	status int
	text   string
}

// do sends a request written as "METHOD path body". The path is under /api, and
// its query is not escaped, except that %20 stands for a space.
func (c client) do(request string) reply {
	method, rest, _ := strings.Cut(request, " ")
	target, body, _ := strings.Cut(rest, " ")
	path, query, _ := strings.Cut(target, "?")
	var pairs []string
	for pair := range strings.SplitSeq(query, "&") {
		if key, value, ok := strings.Cut(pair, "="); ok {
			pairs = append(pairs, url.QueryEscape(key)+"="+url.QueryEscape(strings.ReplaceAll(value, "%20", " ")))
		}
	}
	r := httptest.NewRequest(method, "/api/"+path+"?"+strings.Join(pairs, "&"), strings.NewReader(body))
	if form, ok := strings.CutPrefix(body, "form:"); ok {
		r = httptest.NewRequest(method, r.URL.String(), strings.NewReader(form))
		r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	} else if body != "" {
		r.Header.Set("Content-Type", "application/json")
	}
	return c.send(r)
}

func (c client) send(r *http.Request) reply {
	if c.token != "" {
		r.Header.Set("Authorization", "Bearer "+c.token)
	}
	w := httptest.NewRecorder()
	c.handler.ServeHTTP(w, r)
	return reply{w.Code, w.Body.String()}
}

func (c client) filter(name, filter string) reply {
	return c.send(httptest.NewRequest(http.MethodGet, "/api/"+name+"?pageSize=1000&filter="+url.QueryEscape(filter), nil))
}

type envelope struct {
	Data   json.RawMessage
	Meta   resource.Meta
	Errors []framework.FieldError
}

func (r reply) parsed(t require.TestingT) (e envelope) {
	require.NoError(t, json.Unmarshal([]byte(r.text), &e), r.text)
	return e
}

func (r reply) ids(t require.TestingT) []int {
	require.Equal(t, http.StatusOK, r.status, r.text)
	var rows []struct{ ID int }
	require.NoError(t, json.Unmarshal(r.parsed(t).Data, &rows))
	ids := make([]int, len(rows))
	for i, row := range rows {
		ids[i] = row.ID
	}
	return ids
}

// step is one request of a scenario, and what its answer has to be.
type step struct {
	as, do string
	status int    // 200 if zero
	data   string // the whole of data, as JSON
	ids    []int  // of a list, whose count is checked as well
	fields string // that the errors name, joined by commas
	has    string
	lacks  string
}

// run takes the steps in order, since each may build on those before.
func (c client) run(t *testing.T, steps ...step) {
	t.Helper()
	for _, s := range steps {
		got := c.as(s.as).do(s.do)
		about := fmt.Sprintf("%s: %.200s\n%.600s", s.as, s.do, got.text)
		if !assert.Equal(t, max(s.status, http.StatusOK), got.status, about) {
			continue
		}
		e := got.parsed(t)
		if s.data != "" {
			assert.Equal(t, canonical(t, []byte(s.data)), canonical(t, e.Data), about)
		}
		if s.ids != nil {
			assert.Equal(t, s.ids, got.ids(t), about)
			assert.EqualValues(t, len(s.ids), e.Meta.Count, about)
		}
		if s.fields != "" {
			var names []string
			for _, fault := range e.Errors {
				names = append(names, fault.Field)
			}
			assert.Equal(t, s.fields, strings.Join(names, ","), about)
		}
		assert.Contains(t, got.text, s.has, about)
		for _, secret := range []string{s.lacks, "SELECT", "SQLSTATE", "constraint", "hash-of"} {
			if secret != "" {
				assert.NotContains(t, got.text, secret, about)
			}
		}
	}
}

// canonical sorts the keys of a document, and keeps every digit of its numbers.
func canonical(t *testing.T, data []byte) string {
	t.Helper()
	var v any
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	require.NoError(t, decoder.Decode(&v), string(data))
	return encode(v)
}

func encode(v any) string {
	data, err := json.Marshal(v)
	if err != nil {
		panic(err)
	}
	return string(data)
}
