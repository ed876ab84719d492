package sets

import (
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"routebook/schema"
	"routebook/schema/value"
)

// Index holds the sets, routes and memberships of every source. It is safe for concurrent use.
type Index struct {
	writing sync.Mutex               // held by Apply and Replace; readers never take it
	current atomic.Pointer[snapshot] // replaced whole; a loaded snapshot never changes
}

// snapshot is the state of every source at one moment.
type snapshot map[value.Source]*source

// Change is the new state of one object.
type Change struct {
	Source value.Source
	ID     schema.ID
	// Object is nil if the object was deleted or is hidden.
	Object *schema.Object
}

// NewIndex returns an empty index.
func NewIndex() *Index {
	x := &Index{}
	x.current.Store(&snapshot{})
	return x
}

func (x *Index) snapshot() snapshot { return *x.current.Load() }

// Apply makes the changes in order; a query sees all of them or none. Classes
// that play no part in sets are ignored, and repeating a change is harmless.
func (x *Index) Apply(changes []Change) {
	x.writing.Lock()
	defer x.writing.Unlock()
	next := x.snapshot().with(changes)
	x.current.Store(&next)
}

// with returns the snapshot that the changes lead to, and leaves s as it is.
func (s snapshot) with(changes []Change) snapshot {
	next := maps.Clone(s)
	edit := newEdit()
	for _, c := range changes {
		src := next[c.Source]
		if src == s[c.Source] { // this is the first change to the source
			src = copyOrCreate(src, c.Source)
			next[src.name] = src
		}
		src.change(edit, c.ID, c.Object, c.Object != nil)
	}
	return next
}

// copyOrCreate returns a shallow copy of src, or an empty source if src is nil.
func copyOrCreate(src *source, name value.Source) *source {
	if src != nil {
		return new(*src)
	}
	// The name may point into an object's text, which the index must not keep alive.
	return &source{name: value.Source(strings.Clone(string(name)))}
}

// appendSources appends the named sources that the snapshot has, in order and once each.
func (s snapshot) appendSources(dst []*source, names []value.Source) []*source {
	for _, name := range names {
		if src := s[name]; src != nil && !slices.Contains(dst, src) {
			dst = append(dst, src)
		}
	}
	return dst
}

// Builder collects the whole of one source, apart from any index. It is for one goroutine.
type Builder struct {
	edit   editID
	source source
}

// NewBuilder returns a builder with no objects.
func NewBuilder() *Builder { return &Builder{edit: newEdit()} }

// Add adds an object. o may be nil for a route or an aut-num without member-of. Such
// aut-nums may be left out, unless queries use Options.Unchecked.
func (b *Builder) Add(id schema.ID, o *schema.Object) {
	present := o != nil || id.Class.IsRoute() || id.Class == schema.AutNum
	b.source.change(b.edit, id, o, present)
}

// Remove takes out an object that was added.
func (b *Builder) Remove(id schema.ID) { b.source.change(b.edit, id, nil, false) }

// Replace makes the builder's objects the whole of the source, in constant time.
func (x *Index) Replace(source value.Source, b *Builder) {
	built := b.source
	built.name = source
	b.edit = newEdit() // readers will share what is built, so a later Add must copy it

	x.writing.Lock()
	defer x.writing.Unlock()
	next := maps.Clone(x.snapshot())
	next[source] = &built
	x.current.Store(&next)
}
