package released

import (
	"github.com/go-chi/chi/v5"

	"routebook/registry"
	"routebook/registry/gate"
	"routebook/registry/sets"
	"routebook/registry/web"
	"routebook/schema"
)

// Functions
var _ func(chi.Router, *registry.Registry, *gate.Gate) = web.Mount

// web.Members
var _ = web.Members{}
var _ *sets.Ref = &new(web.Members).Set
var _ *schema.Class = &new(web.Members).Class
var _ *[]string = &new(web.Members).Members
var _ *[]string = &new(web.Members).Pruned
