package database_test

import (
	"fmt"
	"log"

	"github.com/gibson/gibson/framework/database"
)

func ExampleOpen() {
	db, closeDB, err := database.Open(":memory:") // or "shop.db", or os.Getenv("DATABASE_URL")
	if err != nil {
		log.Fatal(err)
	}
	defer closeDB()

	var enforced bool
	err = db.Raw("PRAGMA foreign_keys").Scan(&enforced).Error
	fmt.Println(db.Name(), enforced, err)
	// Output: sqlite true <nil>
}
