package hygiene

import (
	"context"
	"iter"

	"routebook/registry/internal/config"
	"routebook/registry/internal/query"
	"routebook/registry/sets"
	"routebook/schema"
	"routebook/schema/value"
)

// survey gathers what the checks need, in one pass over the objects. Nothing in it keeps an object's text alive.
type survey struct {
	settings *config.Settings
	source   config.Source  // the one that is examined
	sources  []value.Source // all that were read, in order of precedence
	unloaded []value.Source

	lists       *nameLists
	routes      *routeCheck
	credentials *credentialCheck
	usage       *usageCheck

	// The server's index of sets is of no use here: it is not in this process, or not of the same moment.
	index    *sets.Index
	setMntBy map[schema.ID]listID
}

func newSurvey(settings *config.Settings, source config.Source) *survey {
	lists := newNameLists()
	return &survey{
		settings:    settings,
		source:      source,
		lists:       lists,
		routes:      newRouteCheck(lists),
		credentials: newCredentialCheck(settings, source.Name),
		usage:       newUsageCheck(lists),
		index:       sets.NewIndex(),
		setMntBy:    map[schema.ID]listID{},
	}
}

// read reads the examined source, and what it may rely on in the others.
func (s *survey) read(ctx context.Context, snapshot query.Snapshot) error {
	for _, source := range s.settings.Sources {
		if source.FromROAs {
			continue // its routes are nobody's registrations
		}
		loaded, err := snapshot.HasLoaded(source.Name)
		if err != nil {
			return err
		}
		if !loaded && !source.Authoritative {
			s.unloaded = append(s.unloaded, source.Name)
		}

		s.sources = append(s.sources, source.Name)
		isOwn := source.Name == s.source.Name
		s.routes.startSource(source.Name, isOwn)
		objects := snapshot.ScanResources(source.Name)
		if isOwn {
			objects = snapshot.Scan(source.Name)
		}
		if err := s.readSource(ctx, source.Name, objects); err != nil {
			return err
		}
	}
	return nil
}

func (s *survey) readSource(ctx context.Context, source value.Source, objects iter.Seq2[query.Object, error]) error {
	add := s.addOther
	if source == s.source.Name {
		add = s.addOwn
	}
	builder := sets.NewBuilder()
	if err := readAhead(ctx, objects, func(o query.Object) error { return add(o, builder) }); err != nil {
		return err
	}
	s.index.Replace(source, builder)
	return nil
}

// addOwn takes note of an object of the examined source.
func (s *survey) addOwn(o query.Object, builder *sets.Builder) error {
	parsed, err := o.Parsed()
	if err != nil {
		return err
	}
	s.routes.addOwn(o, parsed)
	if playsPartInSets(o) {
		builder.Add(o.ID, parsed)
	}
	if o.Class.IsSet() {
		s.setMntBy[o.ID] = s.lists.mntBy(parsed)
	}
	if !s.source.Authoritative {
		return nil // a mirror has no hashes, and may lack whole classes
	}
	s.usage.add(o, parsed)
	return s.credentials.add(o, parsed)
}

// addOther takes note of an object of another source.
func (s *survey) addOther(o query.Object, builder *sets.Builder) error {
	s.routes.addOther(o)
	if !playsPartInSets(o) {
		return nil
	}
	parsed, err := o.Parsed()
	if err != nil {
		return err
	}
	builder.Add(o.ID, parsed)
	return nil
}

// playsPartInSets leaves out the routes, since no fault of a set depends on them. An aut-num may join by reference.
func playsPartInSets(o query.Object) bool {
	return o.Reasons() == 0 && (o.Class == schema.ASSet || o.Class == schema.RouteSet || o.Class == schema.AutNum)
}
