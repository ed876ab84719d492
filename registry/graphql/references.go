package graphql

import (
	"routebook/schema"
	"routebook/schema/value"
)

// The fields in this file give the objects that an attribute names. They never give a hidden one.

func (o *object) MntByObjs() *[]*object     { return o.named(schema.AttrMntBy, schema.Mntner) }
func (o *object) MbrsByRefObjs() *[]*object { return o.named(schema.AttrMbrsByRef, schema.Mntner) }
func (o *object) AdminCObjs() *[]*object {
	return o.named(schema.AttrAdminC, schema.Person, schema.Role)
}
func (o *object) TechCObjs() *[]*object     { return o.named(schema.AttrTechC, schema.Person, schema.Role) }
func (o *object) ZoneCObjs() *[]*object     { return o.named("zone-c", schema.Person, schema.Role) }
func (o *object) MembersObjs() *[]*object   { return o.memberSets(schema.AttrMembers) }
func (o *object) MpMembersObjs() *[]*object { return o.memberSets(schema.AttrMPMembers) }

func (o *object) MemberOfObjs() *[]*object {
	switch o.found.Class {
	case schema.AutNum:
		return o.named(schema.AttrMemberOf, schema.ASSet)
	case schema.InetRtr:
		return o.named(schema.AttrMemberOf, schema.RtrSet)
	default:
		return o.named(schema.AttrMemberOf, schema.RouteSet)
	}
}

// named looks in the object's own source.
func (o *object) named(attr schema.AttrName, classes ...schema.Class) *[]*object {
	return resolveList(o.run, func() ([]*object, error) {
		return o.lookUp([]value.Source{o.found.Source}, attr, classes...)
	})
}

// memberSets looks in all sources, as IRRd does.
func (o *object) memberSets(attr schema.AttrName) *[]*object {
	return resolveList(o.run, func() ([]*object, error) {
		sources := o.run.Registry.SourceNames()
		if err := o.run.requireLoaded(sources); err != nil {
			return nil, err
		}
		return o.lookUp(sources, attr, o.found.Class)
	})
}

func (o *object) lookUp(sources []value.Source, attr schema.AttrName, classes ...schema.Class) ([]*object, error) {
	var ids []schema.ID
	seen := map[schema.ID]bool{}
	for _, name := range o.values(attr) {
		for _, class := range classes {
			if id, err := schema.ParseID(class, name); err == nil && !seen[id] {
				seen[id] = true
				ids = append(ids, id)
			}
		}
	}
	list := &objectList{run: o.run}
	err := o.run.finder(sources, list.add).Each(ids...)
	return list.objects, err
}
