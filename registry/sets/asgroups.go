package sets

import "routebook/schema/value"

// asGroup is the AS numbers that exactly the same sets exclude. A path is open to
// all of them or to none, so the search follows the whole group with one lane.
type asGroup struct {
	excluders []nodeID
	listings  []listing // every mention of one of its ASes as a member
}

// listing is one set's mention of an AS.
type listing struct {
	node nodeID
	asMember
}

// asGroups groups the ASes that some set excludes and some set lists. It also
// returns, for each such AS, the index of its group.
func (g *graph) asGroups() ([]asGroup, map[value.ASN]int) {
	lists, listOf := g.excluderLists()
	if len(listOf) == 0 {
		return nil, nil
	}
	var groups []asGroup
	groupOf := map[value.ASN]int{}
	groupOfList := allNone[int32](len(lists))
	for n, node := range g.nodes {
		for _, m := range node.asns {
			list := listOf[m.asn]
			if list == emptyList {
				continue
			}
			if groupOfList[list] == none {
				groupOfList[list] = int32(len(groups))
				groups = append(groups, asGroup{excluders: lists.nodes(list)})
			}
			i := int(groupOfList[list])
			groupOf[m.asn] = i
			groups[i].listings = append(groups[i].listings, listing{node: nodeID(n), asMember: m})
		}
	}
	return groups, groupOf
}

// nodeLists holds linked lists of nodes that share their tails. A list is the
// index of its first link, so two lists are compared as two numbers.
type nodeLists []nodeLink

type nodeListID int32

const emptyList nodeListID = 0

type nodeLink struct {
	node nodeID
	rest nodeListID
}

func (l nodeLists) nodes(list nodeListID) []nodeID {
	var nodes []nodeID
	for ; list != emptyList; list = l[list].rest {
		nodes = append(nodes, l[list].node)
	}
	return nodes
}

// excluderLists returns, for each excluded AS, the list of the nodes that exclude
// it. ASes with the same excluders get the same list.
func (g *graph) excluderLists() (nodeLists, map[value.ASN]nodeListID) {
	lists := make(nodeLists, 1, 16) // index 0 is emptyList
	listOf := map[value.ASN]nodeListID{}
	for n, node := range g.nodes {
		withThisNode := map[nodeListID]nodeListID{} // from a list to the same list with n added
		for _, asn := range node.exclASNs {
			old := listOf[asn]
			longer, made := withThisNode[old]
			if !made {
				longer = nodeListID(len(lists))
				lists = append(lists, nodeLink{node: nodeID(n), rest: old})
				withThisNode[old] = longer
			}
			listOf[asn] = longer
		}
	}
	return lists, listOf
}
