-- drop table comment
DROP TABLE "comment";

-- drop table post_tag
DROP TABLE "post_tag";

-- drop table tag
DROP TABLE "tag";

-- drop table post
DROP TABLE "post";

-- drop table session
DROP TABLE "session";

-- drop table user
DROP TABLE "user";
