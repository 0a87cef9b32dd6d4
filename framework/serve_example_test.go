package framework_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/gibson/gibson/framework"
)

func ExampleResponse_AsFinite() {
	export := framework.Stream("text/csv", func(ctx context.Context, w io.Writer) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		_, err := io.WriteString(w, "1,Neuromancer\n")
		return err
	})
	app := framework.New()
	app.Handle("GET", "/export", func(*framework.Request) framework.Response { return export.AsFinite() })
	handler, err := app.Build()
	if err != nil {
		panic(err)
	}

	app.Drain() // ends every other stream
	w := httptest.NewRecorder()
	handler.ServeHTTP(w, httptest.NewRequest("GET", "/export", nil))
	fmt.Print(w.Code, " ", w.Body)
	// Output: 200 1,Neuromancer
}

func ExampleRequest_SetReadDeadline() {
	app := framework.New()
	app.Handle("POST", "/videos", func(req *framework.Request) framework.Response {
		if err := req.SetReadDeadline(time.Now().Add(time.Hour)); err != nil {
			return framework.Error(err)
		}
		size, err := io.Copy(io.Discard, req.BodyStream())
		if err != nil {
			return framework.Error(err) // 400, 408 or 413
		}
		return framework.Created(size)
	})
	handler, err := app.Build()
	if err != nil {
		panic(err)
	}
	server := httptest.NewServer(handler)
	defer server.Close()

	resp, err := http.Post(server.URL+"/videos", "video/mp4", strings.NewReader("frames"))
	if err != nil {
		panic(err)
	}
	defer resp.Body.Close()
	_, _ = io.Copy(os.Stdout, resp.Body)
	// Output: 6
}

func ExampleWithShutdownDelay() {
	app := framework.New(framework.WithShutdownDelay(10 * time.Millisecond))

	// Run and Serve do this when their context ends. A server of your own does it before its Shutdown.
	start := time.Now()
	app.BeginShutdown(context.Background())
	fmt.Println(app.ShuttingDown(), time.Since(start) >= 10*time.Millisecond)
	// Output: true true
}

func ExampleRequest_FullPattern() {
	app := framework.New(framework.WithTrustedProxies("192.0.2.0/24"))
	app.Handle("GET", "/books/:id", func(req *framework.Request) framework.Response {
		return framework.Text(200, req.Scheme()+" "+req.FullPattern())
	})
	engine := gin.New()
	if err := app.Mount(engine.Group("/v1")); err != nil {
		panic(err)
	}

	w, r := httptest.NewRecorder(), httptest.NewRequest("GET", "/v1/books/7", nil)
	r.Header.Set("X-Forwarded-Proto", "https")
	engine.ServeHTTP(w, r)
	fmt.Println(w.Body)
	// Output: https /v1/books/:id
}
