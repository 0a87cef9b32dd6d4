// Command try starts an app on the models that a test puts beside it, and answers the requests on its standard input.
package main

import (
	"bufio"
	"context"
	"fmt"
	"log"
	"net/http/httptest"
	"os"
	"strings"

	"github.com/gibson/gibson/cmd/gibson/testdata/try/models"
	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/database"
	"github.com/gibson/gibson/framework/openapi"
)

func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func main() {
	db, closeDB, err := database.Open(os.Args[1])
	must(err)
	defer closeDB()
	models.Define(resource.New(resource.Options{}), db) // a second API on one database has to work too
	api := resource.New(resource.Options{})
	models.Define(api, db)
	acl.New(api).Allow("*", acl.Public)
	app := framework.New(framework.WithStrict())
	api.Mount(app)
	openapi.Serve(app, openapi.Options{Title: "Try", Version: "1"})
	handler, err := app.Build()
	must(err)
	must(app.Start(context.Background()))
	must(collection.Check(context.Background(), api))

	for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
		method, rest, _ := strings.Cut(lines.Text(), " ")
		target, body, _ := strings.Cut(rest, " ")
		r, w := httptest.NewRequest(method, "/api/"+target, strings.NewReader(body)), httptest.NewRecorder()
		r.Header.Set("Content-Type", "application/json")
		handler.ServeHTTP(w, r)
		fmt.Println(w.Code, strings.TrimSpace(w.Body.String()))
	}
}
