// Package ginmode keeps Gin from printing the routes that Gibson gives it.
package ginmode

import (
	"sync"

	"github.com/gin-gonic/gin"
)

// mu guards Gin's mode, which belongs to the whole process.
var mu sync.Mutex

// Quiet leaves Gin's debug mode until restore is called.
func Quiet() (restore func()) {
	mu.Lock()
	if !gin.IsDebugging() {
		return mu.Unlock
	}
	gin.SetMode(gin.ReleaseMode)
	return func() {
		gin.SetMode(gin.DebugMode)
		mu.Unlock()
	}
}
