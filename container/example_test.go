package container_test

import (
	"context"
	"fmt"

	"github.com/gibson/gibson/container"
)

type Database struct{ DSN string }

func (d *Database) Start(context.Context) error { fmt.Println("open", d.DSN); return nil }
func (d *Database) Stop(context.Context) error  { fmt.Println("close", d.DSN); return nil }

type Catalog struct {
	container.Component `name:"catalog"`

	DB *Database `inject:"db"`
}

func (*Catalog) Start(context.Context) error { fmt.Println("warm the catalog"); return nil }
func (*Catalog) Stop(context.Context) error  { fmt.Println("flush the catalog"); return nil }

func Example() {
	c := container.New()
	c.Add(&Catalog{})
	c.Register("dsn", "books.db")
	c.Provide("db", func(dsn string) *Database { return &Database{DSN: dsn} })

	catalog, err := container.Get[*Catalog](c, "catalog")
	fmt.Println(catalog.DB.DSN, err)
	// Output: books.db <nil>
}

func ExampleContainer_Build() {
	c := container.New()
	c.Add(&Catalog{})
	c.Register("DB", &Database{})

	fmt.Println(c.Build())
	// Output: component "catalog" (*container_test.Catalog): field DB `inject:"db"`: unknown component "db"; did you mean "DB"?
}

func ExampleContainer_Start() {
	c := container.New()
	c.Add(&Catalog{})
	c.Register("db", &Database{DSN: "books.db"})

	ctx := context.Background()
	fmt.Println("started:", c.Start(ctx))
	fmt.Println("stopped:", c.Stop(ctx))
	// Output:
	// open books.db
	// warm the catalog
	// started: <nil>
	// flush the catalog
	// close books.db
	// stopped: <nil>
}

func ExampleContainer_Replace() {
	c := container.New()
	c.Add(&Catalog{})
	c.Provide("db", func() *Database { panic("never runs") })
	c.Replace("db", &Database{DSN: ":memory:"})

	catalog, err := container.Get[*Catalog](c, "catalog")
	fmt.Println(catalog.DB.DSN, err)
	// Output: :memory: <nil>
}

func ExampleContainer_Provide_cleanup() {
	c := container.New()
	c.Provide("queue", func() (chan string, func(), error) {
		queue := make(chan string)
		return queue, func() { close(queue); fmt.Println("closed") }, nil
	})
	fmt.Println(c.Start(context.Background()))
	fmt.Println(c.Stop(context.Background()))
	// Output:
	// <nil>
	// closed
	// <nil>
}
