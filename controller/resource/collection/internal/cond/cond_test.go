package cond_test

import (
	"reflect"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/internal/test/testdb"
)

type node struct {
	ID        int
	Size      *int
	ParentID  *int
	Parent    *node
	DeletedAt gorm.DeletedAt
}

func TestConditionsInAStatementOfGORMs(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *gorm.DB) {
		require.NoError(t, db.AutoMigrate(&node{}))
		testdb.Exec(t, db, "INSERT INTO nodes VALUES (1, 5, NULL, NULL), (2, NULL, 1, NULL), (3, 5, NULL, '2024-05-17'), (4, 9, 3, NULL)")
		m, err := model.Standalone(db, reflect.TypeFor[node]())
		require.NoError(t, err)
		_, err = m.Know(db)
		require.NoError(t, err)
		size, parent := m.Field("Size").Column, m.Relation("Parent")
		five := cond.Compare(size, cond.Equal, int64(5))
		for name, c := range map[string]struct {
			where cond.Cond
			want  []int
		}{
			"unknown counts as false under Not": {cond.Not(five), []int{2, 4}},
			"nothing equals nil":                {cond.Compare(size, cond.Equal, nil), []int{}},
			"nor what the column cannot hold":   {cond.In(size, []any{"five", int64(9)}), []int{4}},
			"alternatives":                      {cond.Or(five, cond.Null(size), cond.Compare(size, cond.Equal, int64(6))), []int{1, 2}},
			"a soft-deleted row is no parent":   {cond.Related(parent, five), []int{2}},
			"a deep tree":                       {cond.And(slices.Repeat([]cond.Cond{cond.Compare(size, cond.Less, int64(6))}, 1500)...), []int{1}},
		} {
			ids := []int{}
			require.NoError(t, db.Model(&node{}).Where("id > ?", 0).Where(cond.Expression(c.where)).Order("id").Pluck("id", &ids).Error, name)
			assert.Equal(t, c.want, ids, name)
		}

		one := cond.Keyed(m.Key, int64(1))
		assert.True(t, cond.Pins(cond.And(five, one), m.Key))
		assert.False(t, cond.Pins(cond.Or(five, one), m.Key))
		assert.False(t, cond.Pins(cond.And(cond.Related(parent, five), one), m.Key))
	})
}

func TestConstantsFold(t *testing.T) {
	assert.Nil(t, cond.And(nil, cond.Not(nil)))
	assert.Equal(t, cond.False, cond.And(cond.True, cond.Not(cond.True)))
	assert.Equal(t, cond.True, cond.Or(cond.False, nil, cond.True))
	assert.False(t, cond.Narrows(cond.And(cond.True, nil)))
}
