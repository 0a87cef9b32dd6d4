//gibsonvet:ignore this file is wrong on purpose

package ignored

import (
	"github.com/gibson/gibson/controller"
)

type whole struct {
	_ controller.Get `handler:"Missing"`
}
