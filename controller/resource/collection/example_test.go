package collection_test

import (
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"

	"github.com/libtnb/sqlite"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/framework"
)

type Film struct {
	ID         int       `json:"id"`
	Title      string    `json:"title" gorm:"unique" validate:"required"`
	Year       int       `json:"year"`
	DirectorID int       `json:"directorId"`
	Director   *Director `json:"director"`
}

type Director struct {
	ID   int    `json:"id"`
	Name string `json:"name"`
}

func filmDatabase() *gorm.DB {
	db, err := gorm.Open(sqlite.Open(":memory:"), &gorm.Config{Logger: logger.Discard})
	if err == nil {
		err = db.AutoMigrate(&Film{})
	}
	if err != nil {
		log.Fatal(err)
	}
	varda := &Director{ID: 1, Name: "Agnès Varda"}
	db.Create([]Film{{Title: "Cléo from 5 to 7", Year: 1962, Director: varda}, {Title: "Vagabond", Year: 1985, Director: varda}})
	return db
}

func ExampleDefine() {
	db := filmDatabase()

	api := resource.New(resource.Options{})
	collection.Define[Film](api, db, "films")
	collection.Define[Director](api, db, "directors")
	acl.New(api).Allow("*", acl.Public)

	app := framework.New()
	api.Mount(app)
	handler, err := app.Build()
	if err != nil {
		log.Fatal(err)
	}

	w := httptest.NewRecorder()
	handler.ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/api/films?filter[year][$gt]=1970&fields=title&appends=director", nil))
	fmt.Println(w.Body)
	// Output:
	// {"data":[{"director":{"id":1,"name":"Agnès Varda"},"title":"Vagabond"}],"meta":{"count":1,"page":1,"pageSize":20,"totalPage":1}}
}

func ExampleWhere() {
	query, err := collection.Where[Film](filmDatabase(), map[string]any{"title": map[string]any{"$includes": "CLÉO"}})
	if err != nil {
		log.Fatal(err)
	}
	var film Film
	err = query.First(&film).Error
	fmt.Println(film.Title, err)
	// Output: Cléo from 5 to 7 <nil>
}

func ExampleTranslate() {
	err := filmDatabase().Create(&Film{Title: "Vagabond", DirectorID: 1}).Error
	resp := framework.Error(collection.Translate(err))
	fmt.Println(resp.Status(), resp.Body())
	// Output: 409 the record conflicts with one that exists
}
