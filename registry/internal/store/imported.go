package store

import (
	"slices"

	"routebook/schema"
	"routebook/schema/value"
)

// ImportedNames returns the keys that an object of an authoritative source named when it was last
// imported or mirrored. Such names were never checked, so Check only warns if they lead nowhere.
func (v *View) ImportedNames(name value.Source, id schema.ID) (map[schema.Key]bool, error) {
	source, err := v.Source(name)
	if err != nil {
		return nil, err
	}
	lastMirrored, err := v.lastMirroredSerial(source, true)
	if err != nil {
		return nil, err
	}
	versions, err := v.Versions(name, id)
	if err != nil {
		return nil, err
	}
	for _, version := range slices.Backward(versions) {
		if !version.Deleted && version.Message == 0 && version.Serial <= lastMirrored {
			return v.namesIn(version)
		}
	}
	return nil, nil
}

func (v *View) namesIn(version Version) (map[schema.Key]bool, error) {
	text, err := v.VersionText(version)
	if err != nil {
		return nil, err
	}
	names := map[schema.Key]bool{}
	// A text that cannot be read names nothing, and Check reports it.
	if o, err := schema.Parse(text); err == nil {
		for _, ref := range o.References() {
			names[ref.Key] = true
		}
	}
	return names, nil
}
