package registry

import (
	"routebook/registry/internal/config"
	"routebook/registry/internal/roas"
	"routebook/registry/rpki"
)

// Settings returns the settings in force, which the caller must not change. It is for the packages of this module.
func (r *Registry) Settings() *config.Settings { return r.settings }

// ROAs returns the ROAs in force, or nil if there are none. In Beside mode it reads those that the server saved last.
func (r *Registry) ROAs() (*rpki.Table, error) {
	if r.mode == Beside && r.settings.RPKI.ROAs != nil {
		return roas.ReadSaved(r.settings)
	}
	return r.criteria.ROAs(), nil
}
