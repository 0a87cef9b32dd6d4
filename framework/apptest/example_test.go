package apptest_test

import (
	"fmt"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/apptest"
	"github.com/gibson/gibson/middleware"
)

func greet(req *framework.Request) framework.Response {
	return framework.OK(map[string]string{"greeting": req.Header("X-Greeting") + ", " + req.Path("name")})
}

func ExampleNew() {
	failures(func(t testing.TB) { // in a test, t is its *testing.T
		app := framework.New()
		app.Handle("GET", "/greetings/:name", greet)

		got := apptest.New(t, app).Do("GET", "/greetings/reader", nil, apptest.Header("X-Greeting", "hello"))
		var body struct{ Greeting string }
		got.Decode(&body)
		fmt.Println(got.Status, body.Greeting)
	})
	// Output: 200 hello, reader
}

func ExampleRequest() {
	failures(func(t testing.TB) { // in a test, t is its *testing.T
		r := httptest.NewRequest("GET", "/", nil)
		r.Header.Set("X-Greeting", "hello")
		req := apptest.Request(t, r)
		req.SetPath("name", "reader")
		fmt.Println(greet(req).Body())
	})
	// Output: map[greeting:hello, reader]
}

func ExampleSnapshot() {
	dir, _ := os.MkdirTemp("", "snapshot")
	defer os.RemoveAll(dir)
	file := filepath.Join(dir, "access.txt")
	_ = os.WriteFile(file, []byte("DELETE /books/:id\n  middleware: request-id > basic-auth\n  credentials: basic\n"), 0o600)
	defer os.Setenv("GIBSON_UPDATE", os.Getenv("GIBSON_UPDATE"))
	_ = os.Unsetenv("GIBSON_UPDATE")

	app := framework.New()
	app.Handle("DELETE", "/books/:id", noContent, middleware.RequestID()) // the guard has been lost

	report := failures(func(t testing.TB) { apptest.Snapshot(t, app, file) })
	_, changes, _ := strings.Cut(report, "\n\n")
	fmt.Print(changes)
	// Output:
	// More open:
	//   DELETE /books/:id: middleware: loses basic-auth
	//   DELETE /books/:id: credentials: (none), in place of basic
	//
	// If this is meant, run the test with GIBSON_UPDATE=1 and commit the file.
}
