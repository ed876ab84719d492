package facts

import (
	"routebook/registry/internal/store"
	"routebook/schema"
)

// LastVersion returns an object's newest version, which may be its deletion, and whether it has any.
func (f *Source) LastVersion(id schema.ID) (last store.Version, found bool, err error) {
	versions, err := f.view.Versions(f.name, id)
	if len(versions) == 0 {
		return store.Version{}, false, err
	}
	return versions[len(versions)-1], true, err
}

// ImportedNames returns the keys that an object named when it was imported or mirrored.
func (f *Source) ImportedNames(id schema.ID) (map[schema.Key]bool, error) {
	return f.view.ImportedNames(f.name, id)
}
