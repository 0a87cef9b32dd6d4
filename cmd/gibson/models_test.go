package main

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/internal/test/testdb"
	"github.com/gibson/gibson/internal/test/testenv"
)

func gibson(t *testing.T, args ...string) (string, error) {
	var out strings.Builder
	err := run(t.Context(), args, &out)
	return out.String(), err
}

func read(t *testing.T, path ...string) string {
	data, err := os.ReadFile(filepath.Join(path...))
	require.NoError(t, err)
	return string(data)
}

// step is a request below /api, and a regular expression for its status and body.
type step struct{ request, answer string }

// try builds an app on the models in dir, with every action open, and sends it the steps.
func try(t *testing.T, dir, address string, steps []step) {
	overlay, err := json.Marshal(map[string]any{"Replace": map[string]string{
		testenv.Root("cmd", "gibson", "testdata", "try", "models", modelsFile): filepath.Join(dir, modelsFile),
	}})
	require.NoError(t, err)
	config := filepath.Join(t.TempDir(), "overlay.json")
	require.NoError(t, os.WriteFile(config, overlay, 0o600))

	var requests, complaints strings.Builder
	for _, s := range steps {
		requests.WriteString(s.request + "\n")
	}
	cmd := exec.CommandContext(t.Context(), "go", "run", "-overlay="+config, "./testdata/try", address)
	cmd.Stdin, cmd.Stderr = strings.NewReader(requests.String()), &complaints
	out, err := cmd.Output()
	require.NoError(t, err, complaints.String())
	for i, answer := range strings.Split(strings.TrimSpace(string(out)), "\n") {
		assert.Regexp(t, "^"+steps[i].answer, answer, steps[i].request)
	}
}

var everywhere = []step{
	{"GET film/1?appends=language,originalLanguage", `200 .*"language":{"code":"en".*"originalLanguage":{"code":"fr".*"rate":"4.99","released":null`},
	{"GET languages/fr?appends=films,filmsByOriginalLanguage", `200 .*"films":\[\],"filmsByOriginalLanguage":\[{`},
	{`POST film {"title":"","stock":0,"lent":false,"languageCode":"en","rate":0.1,"released":"2001-04-25"}`, `201 .*"createdAt":"20.*"released":"2001-04-25".*"updatedAt":null`},
	{`POST film {"title":"Up","lent":false,"languageCode":"en"}`, `422 .*stock is required`},
	{`POST film {"title":"Up","stock":1,"languageCode":"en"}`, `422 .*lent is required`},
	{`POST languages/fr/films {"title":"Up","stock":1,"lent":true}`, `201 .*"languageCode":"fr"`},
	{`PATCH film/1 {"title":"Amelie"}`, `200 `},

	{`POST Employee {"passwordHash":"x"}`, `201 {"data":{"employeeId":1,"lastName":"none","passwordChanged":null,"reportsTo":null}}`},
	{`POST Employee {"reportsTo":1}`, `201 `},
	{`PUT Employee/2/badge {}`, `20[01] .*"employeeId":2`},
	{"GET Employee/2?appends=reportsToEmployee,badge", `200 .*"badge":{.*"reportsToEmployee":{"employeeId":1`},
	{"GET Employee/1/employeesByReportsTo", `200 .*"count":1`},

	{"POST film/1/employees:add [1,2]", `200 {"data":2}`},
	{"GET Employee/2/films", `200 .*Amelie`},
	{"GET FilmCrew/1,2", `200 `},
	{"POST film/1/sequels:add [2]", `200 {"data":1}`},
	{"GET film/2/films", `200 .*Amelie.*"count":1`},

	{`POST Order_Details {"orderId":7,"lineNo":0,"type":"a","func":"b","2ndChoice":2,"tableName":"c","lineNo2":3,"価格":4}`, `201 `},
	{"GET Order_Details/7,0", `200 .*"2ndChoice":2.*"価格":4`},
	{`POST Order_Details/7,0/returns {}`, `201 .*"lineNo":0,"orderId":7`},
	{"GET returns?appends=orderDetail", `200 .*"tableName":"c"`},

	{"GET 2024_log", `200 .*"count":2`},
	{"GET 2024_log/1", `40[45] `},
	{`POST 2024_log {"id":2}`, `405 `},
	{`POST define {"name":"a"}`, `201 `},
	{"GET define/a", `200 `},
	{"GET stock_by_language?sort=languageCode", `200 {"data":\[{"films":2,"languageCode":"en"}`},
	{`POST kinds {"mood":"so so","doc":{"a":[1]},"picture":"AQI="}`, `201 .*"doc":{"a":\[1\]}.*"mood":"so so".*"picture":"AQI="`},
	{`POST kinds {}`, `201 .*"doc":null`},
}

var only = map[string][]step{
	"postgres": {
		{`POST kinds {"made":1999,"labels":["a,b"],"moods":["sad"],"sizes":[1],"host":"127.0.0.1","took":"1 day","opens":"09:30:00","words":"a","span":"[1,3)","price":"1"}`,
			`201 .*"labels":\["a,b"\],"made":1999`},
		{`POST kinds {"mood":"glad"}`, `422 `},
		{`POST payments {"id":1,"paid":"2024-05-17"}`, `201 `},
		{"GET titles", `200 .*Amélie`},
		{`POST archive_film {"id":1,"code":"en"}`, `201 `},
		{"GET languages/en/archiveFilms", `200 .*"count":1`},
	},
	"mysql": {{`POST kinds {"made":1999,"extras":"a,b","opens":"09:30:00","size":2}`, `201 .*"extras":"a,b".*"made":1999.*"twice":4`}},
}

func TestModelsServeTablesThatWereNotMadeForThem(t *testing.T) {
	for _, kind := range testdb.Kinds() {
		t.Run(kind, func(t *testing.T) {
			address, _ := oldDatabase(t, kind)
			dir := filepath.Join(t.TempDir(), "models")
			out, err := gibson(t, "models", "-db", address, "-o", dir)
			require.NoError(t, err)
			assert.Contains(t, out, "2024_log: it can only be listed, as it has no primary key")
			assert.Contains(t, out, `Order Details: the column "a.b" is left out`)
			assert.Contains(t, out, map[string]string{
				"sqlite": "texts: left out, as it is a virtual table", "postgres": "payments_2024: left out, as it is a partition", "mysql": "go mod tidy",
			}[kind])

			first := read(t, dir, modelsFile)
			_, err = gibson(t, "models", "-o", dir, "-db", address)
			require.NoError(t, err)
			assert.Equal(t, first, read(t, dir, modelsFile))
			try(t, dir, address, append(everywhere, only[kind]...))
		})
	}
}

func TestModelsChangeNoFileOfAnother(t *testing.T) {
	address, _ := oldDatabase(t, "sqlite")
	before, dir := read(t, address), t.TempDir()
	_, err := gibson(t, "models", "-db", address, "-o", dir)
	require.NoError(t, err)
	assert.Equal(t, before, read(t, address))

	for _, text := range []string{read(t, dir, modelsFile) + "\nfunc mine() {}\n", "package models\n"} {
		require.NoError(t, os.WriteFile(filepath.Join(dir, modelsFile), []byte(text), 0o600))
		_, err = gibson(t, "models", "-db", address, "-o", dir)
		require.ErrorContains(t, err, "changed by someone else")
		assert.Equal(t, text, read(t, dir, modelsFile))
	}
}

func TestMistakesAreNamedAndLeaveNothing(t *testing.T) {
	const closed = "user:hunter2@127.0.0.1:1/shop"
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("notes.txt", []byte("not a database, but long enough to be read as the header of one"), 0o600))
	for args, want := range map[string]string{
		"":                                       "name a command",
		"modles":                                 `unknown command "modles"`,
		"models -o m":                            "name the database with -db",
		"models -db notes.txt":                   "name the package's folder",
		"models -o m -database x":                "not defined: -database",
		"models -o m postgres://" + closed:       "unexpected argument (a URL)",
		"models -o m -dbpostgres://" + closed:    "in place of a flag",
		"models -o m -db shop.db":                `there is no SQLite file "shop.db"`,
		"models -o m -db notes.txt":              "not a database",
		"models -o m -db postgres://" + closed:   "refused",
		"models -o m -db mysql://" + closed:      "refused",
		"models -o m -db oracle://" + closed:     "postgres://",
		"models -o m -db postgres://u:hunter2%@": "URL",
		"new":                                    "name the app's folder",
		"new a b":                                `unexpected argument "b"`,
		"new a -module ../a":                     "is no module path",
	} {
		out, err := gibson(t, strings.Fields(args)...)
		require.ErrorContains(t, err, want, args)
		assert.NotContains(t, out+err.Error(), "hunter2", args)
	}
	left, err := filepath.Glob("*")
	require.NoError(t, err)
	assert.Equal(t, []string{"notes.txt"}, left)
}
