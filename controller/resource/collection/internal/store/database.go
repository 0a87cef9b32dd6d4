package store

import (
	"gorm.io/gorm"

	"github.com/gibson/gibson/internal/database"
)

// Database runs work on a connection pool.
type Database = database.Stock

// Open wraps db.
func Open(db *gorm.DB, _ chan struct{}) *Database { return database.ForStock(db) }
