orm::schema! {
    include "config/models" //~ error: config/models
}
